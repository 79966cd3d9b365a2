"""Gives a public function its keywords and their documentation, from the declared options."""

import difflib
import functools
import inspect
import os
import textwrap
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from inspect import Parameter
from typing import Any, TypeVar, cast

from clumpcli.errors import InputError, InputWarning
from clumpcli.notes import Note
from clumpcli.options.declaration import Option
from clumpcli.options.keywords import rewrite_flags
from clumpcli.options.running import JOBS
from clumpcli.support.threads import using_threads

Function = TypeVar("Function", bound=Callable[..., Any])

NETWORK_HELP = (
    "A path, a table of edges, a matrix or array, a networkx, igraph or pymnet graph, or a dict or "
    "list of those with one item for each layer."
)
# The parameters that are not options.
OTHER_PARAMETERS = {
    "data": NETWORK_HELP,
    "network": f"{NETWORK_HELP} Or a Network, which takes no keywords of `read_edges`. "
    "With `inputs`, leave it out, or give the paths to run.",
    "networks": (
        "A list or dict with a network for each subject, a folder, or one network with a layer for "
        "each, such as a 3-D array. With `inputs`, leave it out, or give the paths to run."
    ),
    "ax": "Matplotlib axes to draw on, for a picture of one panel. Default: a new figure.",
    "n": "The number of samples.",
    "table": "Any rows of a result of a measuring function or of `compare`, without wide=True.",
}
# Keywords of networkx and igraph, with the advice for each of ours that can take their place.
_WEIGHT_ADVICE = {
    "columns": 'pick the weights with columns={"weight": NAME}',
    "weighting": 'ignore them with weighting="binary"',
}
FOREIGN_KEYWORDS = {
    "weight": _WEIGHT_ADVICE,
    "weights": _WEIGHT_ADVICE,
    "nodes": {"scale": 'pass scale="node", and select rows of the result'},
    "count_zeros": {"undefined": 'pass average=True and undefined="zero"'},
}

_options_by_flag: dict[str, Option] = {}  # of all the public functions


class TypeText(str):
    """An annotation that `help()` shows without quotes."""

    __repr__ = str.__str__


def in_keywords(message: object, *file_names: str) -> str:
    """Return a message with keywords in place of its flags."""
    return rewrite_flags(str(message), _options_by_flag, file_names)


def warn_of(notes: Iterable[Note], name: str) -> None:
    """Issue the warnings among the notes, as coming from the line that called clumpcli."""
    depth, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("clumpcli."):
        depth, frame = depth + 1, frame.f_back
    for note in notes:
        if note.is_warning and not note.is_accepted:
            warnings.warn(f"{name}: {in_keywords(note)}", InputWarning, stacklevel=depth)


def _annotation(declared: Option, default: object) -> TypeText:
    may_be_none = default is None and declared.kind.python_type != "object"
    python_type = declared.kind.python_type
    return TypeText(f"{python_type} | None" if may_be_none else python_type)


def _signature(function: Callable[..., Any], options: dict[str, Option]) -> inspect.Signature:
    """Return the function's own parameters, then a keyword for each option not among them."""
    own = inspect.signature(function)
    named = {name: each for name, each in own.parameters.items() if each.kind != each.VAR_KEYWORD}
    rest = [each for each in own.parameters.values() if each.kind == each.VAR_KEYWORD]
    for name, declared in options.items():
        parameter = named.get(
            name, Parameter(name, Parameter.KEYWORD_ONLY, default=declared.default)
        )
        named[name] = parameter.replace(annotation=_annotation(declared, parameter.default))
    return own.replace(parameters=[*named.values(), *rest])


def parameter_help(function: Any) -> Iterator[tuple[Parameter, str]]:
    """Yield each named parameter of a public function, with its description."""
    for name, parameter in inspect.signature(function).parameters.items():
        if name in function.options:
            yield parameter, in_keywords(function.options[name].description)
        elif parameter.kind != parameter.VAR_KEYWORD:
            yield parameter, OTHER_PARAMETERS[name]


def _docstring(function: Callable[..., Any]) -> str:
    """Put the section on parameters before the one on what is returned."""
    lines = ["Parameters", "----------"]
    for parameter, text in parameter_help(function):
        kind = inspect.formatannotation(parameter.annotation).strip("'")
        default = "" if parameter.default is parameter.empty else f", default {parameter.default!r}"
        lines.append(f"{parameter.name} : {kind}{default}")
        lines += textwrap.wrap(text, 92, initial_indent="    ", subsequent_indent="    ")
    section = "\n".join(lines)
    return inspect.cleandoc(function.__doc__ or "").replace("Returns\n", f"{section}\n\nReturns\n")


def _unknown_keyword(function_name: str, keyword: str, known: Collection[str]) -> TypeError:
    close = difflib.get_close_matches(keyword, known, n=1)
    hint = f"did you mean {close[0]}=?" if close else f"help(clumpcli.{function_name}) lists them"
    remedies = [text for ours, text in FOREIGN_KEYWORDS.get(keyword, {}).items() if ours in known]
    cause = f"{function_name}() got an unexpected keyword argument {keyword!r}"
    return TypeError(f"{cause}; {', or '.join(remedies) or hint}")


def takes(*declared: Option) -> Callable[[Function], Function]:
    """Make a function public, with these options as its keywords.

    Its `**options` then receives only those, and its errors name keywords instead of flags.
    """
    options = {each.name: each for each in declared}
    for each in declared:
        for flag in "/".join(each.flags).split("/"):
            _options_by_flag.setdefault(flag, each)

    def decorate(function: Function) -> Function:
        signature = _signature(function, options)
        known = [
            name for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD
        ]

        @functools.wraps(function)
        def public(*arguments: Any, **keywords: Any) -> Any:
            for keyword in keywords:
                if keyword not in known:
                    raise _unknown_keyword(function.__name__, keyword, known)
            try:
                with using_threads(JOBS.read(keywords)):
                    return function(*arguments, **keywords)
            except InputError as error:
                paths = [each for each in arguments[:1] if isinstance(each, str | os.PathLike)]
                error.args = (in_keywords(error, *map(os.fsdecode, paths)),)
                raise

        vars(public).update(__signature__=signature, options=options)
        public.__doc__ = _docstring(public)
        return cast(Function, public)

    return decorate
