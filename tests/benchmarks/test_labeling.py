import random

from benchmarks import labeling


def test_the_simulations_solve_an_easy_file(tmp_path, capsys):
    generator = random.Random(0)
    lines = ["text,label"]
    for name in "abc" * 80:
        lines.append(
            " ".join(f"{name * 3}{i}" for i in generator.sample(range(40), 9)) + f",{name}"
        )
    (tmp_path / "easy.csv").write_text("\n".join(lines))
    means = {}
    for simulation in labeling.SIMULATIONS:
        labeling.main([simulation, str(tmp_path / "easy.csv"), "--seeds", "0"])
        means[simulation] = list(map(float, capsys.readouterr().out.splitlines()[-1].split()[1:]))
    assert means["suggest"][:7] == [100, 100, 0, 0, 0, 0, 0]
    assert means["flips"] == [100]
    assert means["page"] == [100] * 5
