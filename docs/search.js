// The search takes a leading dash to mean "without this word", so it would never find a flag.
// The manual also spells "labeling" with one l.
document.querySelector(".md-search__input").addEventListener("input", ({ target }) => {
  const query = target.value
    .replace(/(^|\s)--(?=\w)/g, "$1")
    .replace(/\b(label)l(?=ing|ed)/gi, "$1");
  if (query !== target.value) target.value = query;
});
