"""Fixtures for tests that do not read a report's figures, which take most of its time."""

import pytest
from matplotlib.figure import Figure


@pytest.fixture
def no_figures(monkeypatch):
    """Figures are laid out, and their files stay empty."""
    monkeypatch.setattr(Figure, "savefig", lambda *_, **__: None)


@pytest.fixture
def no_pdf(monkeypatch):
    """Figures are drawn as SVG, and their PDF files stay empty."""
    save = Figure.savefig

    def save_svg(figure, file, *, format, **options):
        if format == "svg":
            save(figure, file, format=format, **options)

    monkeypatch.setattr(Figure, "savefig", save_svg)
