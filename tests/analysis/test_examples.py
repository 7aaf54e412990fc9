import doctest

import pytest

import analysis


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("name", analysis.__all__)
def test_each_public_name_has_an_example_that_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(getattr(analysis, name).__doc__, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)
