from benchmarks.speed.figures import Target, ratio
from benchmarks.speed.running import judge


def line(portal):
    return lambda: [ratio("Intake", portal, [100, 200, 100], "/s", Target(least=0.8))]


def test_the_median_of_the_rounds_ratios_decides(capsys):
    assert judge({"met": line([10, 160, 90])}) == 0
    assert judge({"met": line([10, 160, 90]), "missed": line([79, 158, 500])}) == 1
    assert "0.79× (0.79–5) | ≥ 0.8× | MISSED" in capsys.readouterr().out


def test_a_line_that_breaks_is_a_miss():
    assert judge({"broken": line([1])}) == 1
