"""`Experiment`, and the functions that read, copy and build one."""

import inspect
import re
import sys
import traceback
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import param

from ..checks.values import refusal
from ..network import Network
from .setting_text import as_text, is_setting

AnyExperiment = TypeVar("AnyExperiment", bound="Experiment")
_PACKAGE, _STANDARD_LIBRARY = Path(__file__).parents[1], Path(inspect.__file__).parent
_EXAMPLE = re.compile(r"^ *>>>.*(\n *\S.*)*", re.MULTILINE)  # A doctest ends at a blank line.


class Experiment(param.Parameterized):
    """A network with named parameters. Subclass it, with parameters and a method `network`.

    The parameters become a page's controls and query string, the command's flags, and the keys of a
    sweep. The first paragraph of the subclass's docstring is the page's headline, and the rest is
    its help, without any `>>>` examples. `live_settings` may give the page's `pace`, its `window`,
    and a time after which to `replay` the run.

    >>> import param
    >>> class Driven(sp.Experiment):
    ...     drive = param.Number(0.5, bounds=(0, 2))
    ...     def network(self):
    ...         return sp.Network(neuron=sp.LIF(drive=self.drive))
    >>> Driven(drive=1.0).network().neuron.drive
    1.0
    """

    live_settings: ClassVar[Mapping[str, float]] = {}

    def network(self) -> Network:
        """Return a new network for the present parameter values. Every subclass defines this.

        A live view calls it after each change, and applies the differences to its running network.

        >>> sp.gallery.Bump(place=0.8).network().n
        1000
        """
        raise TypeError(
            f"{type(self).__name__} needs a method network(self) that returns a Network"
        )

    def explore(self) -> Any:
        """Return a live view with plots and controls, as `Network.explore` does.

        The controls change this experiment's parameters, and follow changes that your code makes.

        >>> live = sp.gallery.Bump().explore()  # As a cell's result, it shows itself.
        >>> live.close()
        """
        from ..dashboard.explore.explorer import explore  # Panel takes seconds to import.

        return explore(self)

    def in_use(self) -> Collection[str]:
        """Return the names of the parameters that have an effect, given the values of the others.

        Only these get a control. By default, all are in use. Override it to hide some.

        >>> list(sp.gallery.Bump().in_use())
        ['place', 'cue', 'excitation']
        """
        return settings_of(self).keys()

    def as_python(self) -> str:
        """Return Python code that assigns the network for the present values to `net`.

        The code begins with the file that defines the class, if there is one.

        >>> sp.gallery.Bump(place=0.8).as_python().splitlines()[-1]
        'net = Bump(place=0.8).network()'
        """
        cls = type(self)
        call = f"net = {call_of(self)}.network()\n"
        try:
            is_file = cls.__module__ != "__main__"
            return (
                f"{inspect.getsource(sys.modules[cls.__module__])}\n\n{call}" if is_file else call
            )
        except (KeyError, OSError, TypeError):
            return call


def call_of(experiment: Experiment) -> str:
    """Return the call of an experiment's class with the settings that differ from its defaults."""
    cls = type(experiment)
    arguments = [
        f"{name}={_literal(cls, name, getattr(experiment, name))}"
        for name, setting in settings_of(experiment).items()
        if as_text(getattr(experiment, name), setting) != as_text(cls.param[name].default, setting)
    ]
    return f"{cls.__name__}({', '.join(arguments)})"


def _literal(cls: Any, name: str, value: Any) -> str:
    """Return code for a parameter's value. An object in a menu is looked up by its label."""
    if isinstance(value, str | int | float | tuple | list | None):
        return repr(value)
    label = next(k for k, each in cls.param[name].get_range().items() if each is value)
    return f"{cls.__name__}.param.{name}.get_range()[{label!r}]"


def settings_of(experiment: Experiment) -> dict[str, Any]:
    """Return the parameters that text can set, by name and in order of precedence."""
    declared = experiment.param.objects("existing").items()
    ordered = sorted(declared, key=lambda item: item[1].precedence or 0)
    return {name: parameter for name, parameter in ordered if is_setting(parameter)}


def setting_values(experiment: Experiment) -> dict[str, Any]:
    """Return the present value of each of the experiment's settings, by name."""
    return {name: getattr(experiment, name) for name in settings_of(experiment)}


def varied(experiment: AnyExperiment, changes: Mapping[str, Any]) -> AnyExperiment:
    """Return a copy of the experiment with some values changed."""
    declared = experiment.param.objects("existing").items()
    own = {k: getattr(experiment, k) for k, each in declared if k != "name" and not each.readonly}
    with locating_user_errors():
        copy = type(experiment)(**own | dict(changes))
        if differing := [name for name, value in changes.items() if value is not own[name]]:
            copy.param.trigger(*differing)  # For methods that depend on them.
    return copy


def built(experiment: Experiment) -> Network:
    """Return the experiment's network. An error in a user's code is reported with its line."""
    with locating_user_errors():
        net = experiment.network()
    if not isinstance(net, Network):
        name = f"what {type(experiment).__name__}.network returns"
        raise ValueError(refusal(name, "a Network", net))
    return net


def settings_in_use(experiment: Experiment) -> set[str]:
    """Return what `in_use` does. An error in a user's code is reported with its line."""
    with locating_user_errors():
        return set(experiment.in_use())


@contextmanager
def locating_user_errors() -> Iterator[None]:
    """Turn an error that passes through a user's code into a ValueError that names the line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [(f.filename, f.lineno, f.line) for f in traceback.extract_tb(error.__traceback__)]
        reason = f"{type(error).__name__}: {error}"
        if isinstance(error, SyntaxError):
            frames.append((str(error.filename), error.lineno, error.text))
            reason = f"SyntaxError: {error.msg}"
        for file, number, line in reversed([frame for frame in frames if is_users(frame[0])]):
            place = f"{Path(file).name}, line {number}"
            raise ValueError(f"{place}: {reason}. That line is: {(line or '').strip()}") from error
        if isinstance(error, TypeError):
            raise ValueError(str(error)) from error
        raise


def is_users(file: str) -> bool:
    """Return whether a source file is the user's own, rather than part of Python or a library."""
    path = Path(file)
    is_library = {"site-packages", "dist-packages"} & set(path.parts) or file.startswith("<frozen")
    return not (
        is_library or path.is_relative_to(_PACKAGE) or path.is_relative_to(_STANDARD_LIBRARY)
    )


def title_of(experiment: Experiment) -> str:
    """Return the name of the experiment's class as words, such as "Synfire Chain"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", type(experiment).__name__)
    return re.sub(r"\bStdp\b", "STDP", words)


def headline_and_help(experiment: Experiment) -> tuple[str, str]:
    """Return the first paragraph of the experiment's docstring, and the rest, without examples.

    The docstring may be inherited, but not from `Experiment`. Without one, the title stands in.
    """
    classes = type(experiment).__mro__
    # Under IPython, param has appended a table in terminal colours.
    docs = (
        (vars(cls).get("__doc__") or "").partition("\x1b")[0]
        for cls in classes[: classes.index(Experiment)]
    )
    prose = (_EXAMPLE.sub("", inspect.cleandoc(doc)).strip() for doc in docs)
    headline, _, rest = next(filter(None, prose), "").partition("\n\n")
    return " ".join(headline.split()) or title_of(experiment), " ".join(rest.split())
