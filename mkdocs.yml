site_name: semitext
site_description: Classify many texts from few labels

nav:
  - Home: index.md
  - tutorial.md
  - Guides:
      - labeling.md
      - training.md
      - checking.md
      - finding.md
      - multi-label.md
      - encoders.md
      - clustering.md
      - python.md
  - Method and results:
      - method.md
      - accuracy.md
      - performance.md
      - paper.md
  - Reference:
      - files.md
      - reference.md
      - architecture.md

theme:
  name: material
  font: false # the default would come from another host
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - search.highlight
    - toc.follow
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css:
  - site.css

extra_javascript:
  - search.js

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search:
      # Also split at dots and brackets, so that `semitext.load` is found by `load`.
      separator: '[\s\-,:()\[\]"/=]+|\.(?!\d)'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

hooks:
  - docs/hooks.py

exclude_docs: |
  hooks.py
  __pycache__/

watch:
  - results
  - semitext

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
