import re
import subprocess
import sys
from html.parser import HTMLParser

import matplotlib
import numpy as np
import pytest
from matplotlib.text import Text
from tests.results.made_up import HOSTILE, estimate, result, sampled

import simsure
from simsure.presentation.plots.choice import plots
from simsure.presentation.plots.steady import evened
from simsure.presentation.report import methods, write_report
from simsure.results.estimate import Batches, Estimate, Regime
from simsure.storage.folder import FIGURES

PILOT = Batches(0, (16, 32, 64), (0.9, 0.5, 0.5))


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.texts.append(data)


def test_the_report_is_one_file_with_warnings_first_and_names_as_text(tmp_path):
    estimates = [estimate(name, at, notes=(name,)) for name in HOSTILE[:3] for at in (1, 2)]
    model = {"label": HOSTILE[0], "parameters": {HOSTILE[0]: HOSTILE[-1]}}
    hostile = result(estimates, model=model, errors=(f"{HOSTILE[0]}\n{HOSTILE[0]}",))
    html = write_report(hostile, tmp_path).read_text("utf-8")
    page = Page(html)
    sections = [attributes["id"] for tag, attributes in page.tags if tag == "section"]
    assert sections == ["warnings", "findings", "notes", "plots", "table", "methods"]
    assert not {"script", "link"} & {tag for tag, _ in page.tags}
    assert {a["src"][:15] for _, a in page.tags if "src" in a} == {"data:image/png;"}
    assert set(HOSTILE[:3]) <= set(page.texts) and "\x1b" not in html
    assert (tmp_path / "figures/means.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "figures/means.pdf").read_bytes().startswith(b"%PDF")


def test_names_are_text_in_titles_keys_and_ticks():
    swept = result(
        estimate(HOSTILE[1], at, parameters={"_x": name}) for name in HOSTILE for at in (1, 2)
    )
    texts = set()
    for plot in plots(swept):
        figure = plot.figure()
        assert figure._repr_png_()  # bad mathematics raises when it is drawn
        texts |= {text.get_text().strip() for text in figure.findobj(Text)}
    assert {r"\$a_{\$", "_x=[red]", "=1+1"} <= texts


def test_800_observations_make_a_small_report_and_stale_figures_go(tmp_path):
    (tmp_path / "figures").mkdir()
    for name in ("sweep.png", "mine.png"):
        (tmp_path / "figures" / name).touch()
    means = np.random.default_rng(1).normal(size=800).tolist()
    many = result(estimate(f"firm {i}", 50, mean) for i, mean in enumerate(means))
    report = write_report(many, tmp_path)
    assert report.stat().st_size < 5e6
    assert "firm 799" in Page(report.read_text("utf-8")).texts
    assert {path.stem for path in tmp_path.glob("figures/*.png")} == {"levels", "effort", "mine"}


def grid():
    points = [{"rule": rule, "tax": tax} for rule in ("a", "b") for tax in (0.3, 0.1, 0.2)]
    done = [estimate(parameters=point, method="bm", batches=PILOT) for point in points[:-1]]
    return result([*done, Estimate("price", parameters=points[-1])], "steady", {"method": "bm"})


def diagnosis():
    parts = {"bm": estimate(method="bm"), "rd": estimate(method="rd"), "batches": PILOT}
    regimes = (Regime(0.2, 0.25), Regime(0.5, 0.75))
    return result([estimate(verdict="non-ergodic", regimes=regimes, **parts)], "ergodicity")


def short_runs():
    return result([estimate(method="rd", batches=PILOT)], "steady", {"method": "rd", "horizon": 64})


def quantiles():
    medians = (estimate(at=at, quantile=0.5, value=0.5) for at in (1, 2))
    return result(medians, settings={"method": "quantiles", "quantile": [0.5]})


def comparison(steps):
    values = np.random.default_rng(1).normal(size=(2, steps, 20))
    return simsure.compare(sampled(values[0]), sampled(values[1] + 2))


@pytest.mark.parametrize(
    ("make", "names"),
    [
        (grid, ["sweep", "batch-means"]),
        (diagnosis, ["run-means", "batch-means"]),
        (lambda: sampled([np.full(9, 0.33)], method="rd", analysis="steady"), ["run-means"]),
        (lambda: result([Estimate("x", batches=PILOT)], "warmup"), ["batch-means"]),
        (lambda: result([Estimate("x", 1), Estimate("x", 2)]), []),
        (short_runs, ["mean-path"]),
        (quantiles, ["fan", "effort"]),
        (lambda: comparison(5), ["comparison"]),
        (lambda: comparison(1), ["differences"]),
    ],
)
@pytest.mark.filterwarnings("error")
def test_each_kind_of_result_gets_its_figures(make, names):
    found = plots(make())
    assert [plot.name for plot in found] == names and set(names) <= set(FIGURES)
    assert all(plot.figure()._repr_png_() for plot in found)


def test_a_grid_is_drawn_along_its_numeric_parameter_with_a_gap_where_it_failed():
    axes = grid().plot().axes[0]
    lines = [line for line in axes.lines if line.get_linestyle() == "-"]
    assert axes.get_xlabel() == "tax"
    assert [list(line.get_xdata()) for line in lines] == [[0.1, 0.2, 0.3]] * 2
    assert np.isnan(lines[1].get_ydata()).tolist() == [False, True, False]


def test_the_users_style_neither_breaks_a_figure_nor_is_changed():
    with matplotlib.rc_context({"text.usetex": True, "font.size": 33}):
        before = dict(dict.items(matplotlib.rcParams))
        assert result([estimate("a_b", 1), estimate("a_b", 2)]).plot()._repr_png_()
        assert dict(dict.items(matplotlib.rcParams)) == before


def test_plotting_picks_no_backend():
    code = (
        "import sys, simsure as s;"
        "s.Result('steady', {}, {}, {}, 1, 1, 1, [s.Estimate('x', mean=1)]).plot()._repr_png_();"
        "print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_notebook_gets_a_table_a_frame_and_a_chosen_figure(monkeypatch):
    shown = result([*(estimate(name, at) for name in HOSTILE[:3] for at in (1, 2))])
    page = Page(shown._repr_html_())
    assert HOSTILE[0] in page.texts and "table" in dict(page.tags)
    assert shown.to_pandas().iloc[-1][["property", "at", "mean"]].tolist() == ["=1+1", 2, 0.5]
    assert [axes.get_title("left") for axes in shown.plot("=1+1").axes] == ["=1+1"]
    with pytest.raises(simsure.InputError, match="no property 'prize'"):
        shown.plot("prize")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(simsure.InputError, match="pip install pandas"):
        shown.to_pandas()


@pytest.mark.parametrize(
    ("analysis", "settings", "said", "unsaid"),
    [
        ("transient", {}, "blocks of 20 until the 95% .* δ = 0.1.* guarded.* seed 1", "warm-up"),
        ("transient", {"runs": 40, "rules": "classic"}, "fixed at 40.* classic", "until|guarded"),
        ("transient", {"alpha": 0.01, "delta": ["5%"]}, "99% .* 5% of the mean", "95%"),
        ("steady", {"method": "rd", "warmup": 9}, "by hand to 9 steps.* deletion", "pilot|batch"),
        ("steady", {"method": "bm"}, "Anderson–Darling.* batch means from one", "deletion"),
    ],
)
def test_the_methods_paragraph_describes_this_analysis(analysis, settings, said, unsaid):
    paragraph = methods(result([estimate()], analysis, settings))
    assert re.search(said, paragraph) and not re.search(unsaid, paragraph)
    assert "simsure 0.1.0" in paragraph


def test_short_warmup_batches_are_drawn_at_the_size_of_the_later_ones():
    edges, means = evened(Batches(0, (2, 4, 6, 10, 14), (1.0, 3.0, 5.0, 7.0, 8.0)))
    assert edges.tolist() == [0, 4, 6, 10, 14]
    assert means.tolist() == [2, 5, 7, 8]
