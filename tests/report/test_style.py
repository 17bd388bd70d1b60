import logging

import matplotlib
import pytest
from defusedxml import ElementTree

from elsp_opt.report.style import canvas, figure_bytes, inline_svg, line_style, plot_label


def plot(name):
    with canvas(2, 1.5) as figure:
        axes = figure.subplots()
        axes.plot([0, 1], label=plot_label(name), **line_style(0))
        axes.legend()
    return figure


@pytest.mark.parametrize("name", ["$x^2$", "_a", "<b>"])
def test_a_legend_shows_a_name_as_it_is(name):
    drawing = ElementTree.fromstring(figure_bytes(plot(name), ".svg"))
    assert name in [text.strip() for text in drawing.itertext()]


@pytest.mark.parametrize("ending", [".png", ".svg", ".pdf"])
def test_the_same_plot_gives_the_same_bytes(ending):
    assert figure_bytes(plot("a"), ending) == figure_bytes(plot("a"), ending)


def test_the_callers_settings_are_neither_used_nor_changed():
    with matplotlib.rc_context({"text.usetex": True}):
        assert b">50 %<" in figure_bytes(plot("50 %"), ".svg")
        assert matplotlib.rcParams["text.usetex"]
        assert matplotlib.rcParams["text.parse_math"]


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_character_without_a_font_gets_one_notice(caplog, monkeypatch):
    monkeypatch.setattr("elsp_opt.report.style._installed_fonts", list)
    with caplog.at_level(logging.INFO, "elsp_opt"):
        figure_bytes(plot("白色"), ".png")
    assert ["No installed font has 白色" in message for message in caplog.messages] == [True]


def test_inline_svg_is_one_element_that_styles_nothing_else():
    element = inline_svg(plot("a"), 'A "plot"')
    assert element.startswith('<svg viewBox="0 0 144 108" role="img" aria-label="A &quot;plot&quot;"')
    assert "<style" not in element
