"""Refusing a design on which no values could be tested, in the names of its table."""

from collections.abc import Iterable

import numpy as np

from clumpcli.errors import InputError
from clumpcli.notes import Notes
from clumpcli.studies.design import Study
from clumpcli.studies.regression import Regression
from clumpcli.wording import counted, listed, quoted


def _with_only(study: Study, names: Iterable[str]) -> Regression:
    covariates = {name: study.covariates[name] for name in names}
    return Regression(study._replace(covariates=covariates).design)


def _refuse_confounded(study: Study, table: str) -> InputError:
    alone = [name for name in study.covariates if _with_only(study, [name]).is_confounded]
    tested = "score" if study.name == "score" else "group"
    cause = (
        f"{listed(alone or study.covariates)} cannot be told apart from the {tested} "
        f"({quoted(study.column)}) in these subjects"
    )
    return InputError(f"{table}: {cause}; leave {'that' if alone else 'some'} out of --covariates")


def _exact_fit(study: Study, subject: int) -> tuple[str, str]:
    """Return why a subject has leverage 1, and the remedy."""
    who = study.subject_names[subject]
    who = f"the subject {quoted(who)}" if study.name == "pairs" else who
    if _with_only(study, []).is_fitted_exactly[subject]:
        cause = f"only {who} has another {study.column} than the rest (leverage 1)"
        return cause, "give --score a column that varies among more subjects"
    for name in study.covariates:
        if _with_only(study, [name]).is_fitted_exactly[subject]:
            cause = f"the covariate {quoted(name)} fits {who} exactly (leverage 1)"
            return cause, "merge its rare values, or leave out that subject or that covariate"
    cause = f"together, {listed(study.covariates)} fit {who} exactly (leverage 1)"
    return cause, "leave out that subject, or some of --covariates"


def check_testable(study: Study, table: str, notes: Notes) -> None:
    """Refuse covariates that determine what is tested, or that fit a subject exactly."""
    regression = Regression(study.design)
    if regression.is_confounded:
        raise _refuse_confounded(study, table)
    if regression.is_fitted_exactly.all():
        subjects = counted(len(study.tested), "pair" if study.name == "pairs" else "subject")
        cause = f"with only {subjects}, a fit on {listed(study.covariates)} leaves nothing to test"
        raise InputError(f"{table}: {cause}; leave some of --covariates out")
    for subject in np.flatnonzero(regression.is_fitted_exactly)[:1]:
        cause, remedy = _exact_fit(study, subject)
        # Programs rely on two groups being tested wherever the other subjects allow it.
        if study.name != "two groups" or not regression.is_estimable:
            raise InputError(f"{table}: {cause}; {remedy}")
        notes.add(
            "subject-fitted-exactly", f"{cause}, so it adds nothing to the difference", remedy
        )
