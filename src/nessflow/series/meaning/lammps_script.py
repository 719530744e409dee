"""Follow the commands and messages in a LAMMPS log, to know what held when a table was written."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from typing import NamedTuple

from nessflow.series.meaning.units import STYLES

# Commands after which a run need not continue the one before.
INTERRUPTING = re.compile(
    r"(un)?(fix|compute|dump)(_modify)?|(pair|bond|angle|dihedral|improper|kspace|run|thermo)_\w+"
    r"|(create|delete|displace|reset|read)_\w+|velocity|timestep|minimize|set|mass|change_box"
    r"|replicate|special_bonds|dielectric|rerun|clear|units|thermo"
)
# Commands that build the system. They are kept in `ScriptState.history`.
BUILDING = re.compile(
    r"\w+_(style|coeff)|create_\w+|read_(data|restart)|delete_atoms|change_box|boundary"
    r"|mass|set|molecule|lattice"
)
BAROSTAT = re.compile(r".*np[th].*|press/.*|box/relax|deform.*|msst.*")
THERMOSTAT = re.compile(r"langevin|gjf|temp/(berendsen|csvr|csld|rescale)")
ACCELERATOR = re.compile(r"/(omp|gpu|opt|intel|kk(/host|/device)?)$")
BOX = re.compile(r"(?:Created )?(?:orthogonal|triclinic) box = \(([^()]*)\) to \(([^()]*)\)")
ATOMS = re.compile(
    r"(?:Loop time .* with |Deleted \d+ atoms, new total = |(?=\d+ atoms$))(\d{1,15})"
)
COUNT = re.compile(r"(?:Added )?(\d{1,15}) (bond|angle|dihedral|improper)s\b")
CLUSTERS = re.compile(r"(\d{1,15}) = # of (?:size (\d) clusters|frozen angles)")
SUBSTITUTED = re.compile(r"\$(?:\{(\w+)\}|(\w))")
FULL_BOX = 0.8  # the least share of the box that the atoms must fill, where they are put
FEW_ATOMS = 0.03  # the share that may be deleted, as vacancies, without leaving a void
QUOTED = re.compile(r'"[^"]*"|\'[^\']*\'')


class Command(NamedTuple):
    """A compute, a fix or a dump."""

    group: str
    style: str  # without the suffix of an accelerator
    arguments: tuple[str, ...]
    line: str = ""  # empty for the computes that LAMMPS makes itself

    @property
    def targets(self) -> tuple[float, ...]:
        """The temperatures between which a thermostat ramps. Any other fix has none."""
        given = self.arguments[:2] if THERMOSTAT.fullmatch(self.style) else ()
        given = self.after("temp", 2) if re.search("n[vp]t", self.style) else given
        return tuple(map(number, given)) if len(given) == 2 else ()

    @property
    def file(self) -> str:
        """The file that it writes, if any."""
        return "".join(self.after("file") or self.after("append")).strip("\"'")

    def has_written(self, name: str) -> bool:
        """Tell whether its file has this name, which may have been compressed since."""
        own = self.file.rpartition("/")[2]
        return bool(own) and any(fnmatchcase(name, own + end) for end in ("", ".[gxb]z*", ".zst"))

    def after(self, keyword: str, count: int = 1) -> tuple[str, ...]:
        """Give the values that follow a keyword, or none if it is not there."""
        start = self.arguments.index(keyword) + 1 if keyword in self.arguments else None
        return self.arguments[start : start + count] if start else ()


def _own_computes() -> dict[str, Command]:
    return {
        "thermo_temp": Command("all", "temp", ()),
        "thermo_press": Command("all", "pressure", ("thermo_temp",)),
    }


@dataclass
class ScriptState:
    """All that the command `clear` resets. What the log has not shown is None, NaN or empty."""

    units: str | None = None
    timestep: float | None = None
    dimension: int = 3
    edges: tuple[float, ...] = ()
    volume: float = math.nan
    corners: tuple[list[float], ...] = ()  # the low and the high one, when the log last showed them
    thermostat: float = math.nan  # the target of the latest one, even if it is off now
    groups: dict[str, int] = field(default_factory=dict)  # the atoms in each, and in `all`
    topology: dict[str, int] = field(default_factory=dict)  # the number of bonds, angles, ...
    constrained: int | None = None  # the bonds that SHAKE holds
    computes: dict[str, Command] = field(default_factory=_own_computes)
    fixes: dict[str, Command] = field(default_factory=dict)
    history: list[list[str]] = field(default_factory=list)  # the words of each of BUILDING
    is_watched: bool = False  # whether every command was echoed since the box was made
    spacings: tuple[float, ...] = (1, 1, 1)  # of the lattice, which is the unit of a region
    regions: dict[str, list[float]] = field(default_factory=dict)  # the bounds of each block
    dumps: dict[str, Command] = field(default_factory=dict)  # each with the style `dump`
    members: dict[str, str] = field(default_factory=dict)  # the region of each group made from one
    biases: dict[str, str] = field(default_factory=dict)  # the compute that a thermostat goes by
    speeds: dict[str, list[str]] = field(default_factory=dict)  # that `velocity set` gave a group
    emptied: str = ""  # the line that has cut out many atoms, or has widened the box around them
    push: str = ""  # the line that has given the atoms a net momentum, if they still have it
    may_drift: bool = False  # whether chance has left them one, of thermal size
    mixing: str = ""  # the message that pair coefficients were mixed
    keywords: list[str] | None = None  # of `thermo_style custom`
    renamed: dict[str, str] = field(default_factory=dict)  # what `colname` has named, by new name
    thermo_pressure: str = "thermo_press"  # the compute behind the keywords pxx to pyz
    norm: bool | None = None  # `thermo_modify norm`; None for the default of the unit style

    def said(self, command: str) -> list[list[str]]:
        """Give the arguments of each use of a command that builds the system."""
        return [words[1:] for words in self.history if words[0] == command]

    def latest(self, command: str) -> str:
        """Give the last line with such a command, or nothing."""
        return " ".join([command, *uses[-1]]) if (uses := self.said(command)) else ""

    @property
    def molecule_size(self) -> int | None:
        """The atoms in each molecule, if the atoms divide evenly into molecules without rings."""
        atoms, bonds = self.groups.get("all", 0), self.topology.get("bond", 0)
        if templates := self.said("molecule"):  # then the log has the bonds of one molecule
            sources = self.said("create_atoms") + self.said("read_data")
            return bonds + 1 if len(templates) == len(sources) == 1 else None
        return atoms // (atoms - bonds) if bonds < atoms and not atoms % (atoms - bonds) else None

    def has(self, kind: str) -> bool:
        """Tell whether there are forces of a kind such as `bond` or `angle`."""
        is_off = self.latest(f"{kind}_style").split()[1:2] in (["none"], ["zero"])
        return not is_off and bool(self.topology.get(kind) or self.said(f"{kind}_coeff"))


@dataclass
class Script:
    """The state of LAMMPS, as far as the lines so far show it."""

    system: ScriptState = field(default_factory=ScriptState)
    variables: dict[str, str] = field(default_factory=dict)  # the formula of each
    overridable: dict[str, str] = field(default_factory=dict)  # the line of each `-var` may replace
    commands: set[str] = field(default_factory=set)  # since the last table; `run` and INTERRUPTING
    last_run: str = ""  # the line that started it: a `run`, `rerun` or `minimize`
    shows_all: bool = False  # whether the log has the whole script, so that defaults hold
    shows_commands: bool = False
    is_echo_off: bool = False
    previous: str = ""  # line

    def follow(self, line: str) -> None:
        """Take in a line that is no part of a table.

        LAMMPS echoes a command as it was typed, and again after it has replaced each `$`. Only the
        last of these counts.
        """
        line = line.partition("#")[0].strip() if not CLUSTERS.match(line) else line
        previous, self.previous = self.previous, line
        words = re.sub("[\"']", " ", line).split()
        text = " ".join(words)
        if not words or " CPU = " in text:  # a timing, which starts with the name of its command
            return
        if "$" in QUOTED.sub("", previous):
            self._learn_value(previous, line)
        elif previous.startswith("print ") and previous[6:].strip("\"' ")[:4] == text[:4]:
            return  # what was printed
        if words[0] == "run" or INTERRUPTING.fullmatch(words[0]):
            self.commands.add(words[0])
            self.shows_commands = True
        if words[0] in ("run", "rerun", "minimize"):
            self.last_run = text
        elif "$" not in QUOTED.sub("", line):
            self._follow_message(text)
            self._follow_command(words, text)

    def start_run(self) -> None:
        """Note what the fixes do: they move the box, hold a temperature or stop a drift."""
        styles = {fix.style for fix in self.system.fixes.values()}
        if any(map(BAROSTAT.fullmatch, styles)):
            self.system.volume, self.system.edges = math.nan, ()
        targets = {fix.targets for fix in self.system.fixes.values()} - {()}
        if targets:  # a ramp leaves the system at its end
            self.system.thermostat = targets.pop()[1] if len(targets) == 1 else math.nan
        if styles & {"momentum", "langevin", "viscous"}:
            self.system.push = ""
        for fix in self.system.fixes.values():
            self.system.may_drift |= fix.style == "langevin" and fix.after("zero") != ("yes",)

    def end_run(self, last_row: Mapping[str, str]) -> None:
        """Update the box after a run, from the last row of its table if that shows it."""
        system = self.system
        self.start_run()
        if self.is_echo_off or not self.shows_commands:  # a barostat may have been on
            system.volume, system.edges = math.nan, ()
        edges = tuple(number(last_row.get(name, "")) for name in ("Lx", "Ly", "Lz"))
        if (volume := math.prod(edges[: system.dimension])) > 0:
            system.volume, system.edges = volume, edges
        if (volume := number(last_row.get("Volume", ""))) > 0:
            system.volume = volume

    def _learn_value(self, typed: str, echoed: str) -> None:
        """See what LAMMPS has put for the first `$`, which shows the true value of a variable."""
        found = SUBSTITUTED.match(typed, typed.index("$"))
        if found and (name := found[1] or found[2]) in self.overridable:
            before, after = typed[: found.start()], typed[found.end() :]
            if echoed.startswith(before) and echoed.endswith(after):
                self.variables[name] = echoed[len(before) : len(echoed) - len(after)]
                self.overridable[name] = ""

    def _follow_message(self, text: str) -> None:
        system = self.system
        last = " ".join(system.history[-1]) if system.history else ""
        if box := BOX.match(text):
            low, high = ([*map(number, corner.split())] for corner in box.groups())
            system.corners = low, high
            system.edges = tuple(end - start for start, end in zip(low, high, strict=False))
            before, system.volume = system.volume, math.prod(system.edges[: system.dimension])
            if re.match("change_box(?!.* remap)", last) and before < FULL_BOX * system.volume:
                system.emptied = last
        elif text.startswith("Lattice spacing in x,y,z = "):
            system.spacings = tuple(map(number, text.split()[-3:]))
        elif atoms := ATOMS.match(text):
            system.may_drift |= text.startswith("Deleted")
            is_cut = re.match("delete_atoms (region|group)", last) and text.startswith("Deleted")
            if is_cut and int(atoms[1]) < (1 - FEW_ATOMS) * system.groups.get("all", 0):
                system.emptied = last
            system.groups["all"] = int(atoms[1])
        elif created := re.fullmatch(r"Created (\d{1,15}) atoms", text):
            system.groups["all"] = system.groups.get("all", 0) + int(created[1])
        elif group := re.fullmatch(r"(\d{1,15}) atoms in group (\S+)", text):
            system.groups[group[2]] = int(group[1])
        elif count := COUNT.match(text):
            system.topology[count[2]] = int(count[1])
        elif clusters := CLUSTERS.match(text):
            bonds = int(clusters[1]) * (int(clusters[2] or 3) - 1)
            system.constrained = bonds + (clusters[2] != "2") * (system.constrained or 0)
        elif style := re.fullmatch(r"restoring (\w+) style (\S+) from restart", text):
            system.history.append([f"{style[1]}_style", style[2]])
        elif re.match(r"Generated \d+ of [1-9]", text):
            system.mixing = text
        elif text.startswith("LAMMPS ("):
            self.system, self.variables, self.overridable = ScriptState(), {}, {}
            self.shows_all, self.is_echo_off = True, False

    def _follow_command(self, words: list[str], line: str) -> None:
        """Follow a command, or a line of the summary that the screen gets before each run."""
        system = self.system
        if BUILDING.fullmatch(words[0]):
            system.history.append(words)
        if words[0] in ("create_box", "read_data", "read_restart", "echo", "log"):
            system.is_watched = _still_watched(words, system)
        match words:
            case ["clear"]:
                self.system = ScriptState()
            case ["echo", "none" | "screen"]:  # the time step may now change unseen
                self.shows_all, self.is_echo_off, system.timestep = False, True, None
            case ["echo", _]:
                self.is_echo_off = False
            case ["velocity", group, style, *arguments]:
                system.thermostat = math.nan
                speeds = {"set": arguments[:3], "ramp": arguments[1:3]}.get(style, [])
                if style == "set":
                    system.speeds[group] = speeds
                elif group == "all" and style == "create":
                    system.speeds.clear()
                if any(speed != "NULL" and number(speed) for speed in speeds):
                    system.push = line
                elif group == "all" and (
                    (style == "create" and "sum" not in arguments) or "linear" in arguments
                ):
                    system.push, system.may_drift = "", "mom no" in line
            case ["units", style] if style in STYLES:
                system.units, system.timestep = style, None
            case ["Unit", "style", ":", style] if style in STYLES:
                system.units = style
            case ["timestep", step] | ["Time", "step", ":", step] if number(step) > 0:
                system.timestep = number(step)
            case ["create_box" | "read_data", *_] if self.shows_all:
                system.units = system.units or "lj"
                system.timestep = system.timestep or STYLES[system.units].timestep
            case ["read_restart", *_]:  # the file sets the time step, and the log does not show it
                system.timestep = None
            case ["dimension", "2"]:
                system.dimension = 2
            case ["variable" | "next", *_]:
                self._follow_variable(words, line)
            case ["region", name, "block", *arguments] if len(arguments) >= 6:
                unit = (1, 1, 1) if "box" in arguments[6:] else system.spacings
                bounds = [number(x) * unit[n // 2] for n, x in enumerate(arguments[:6])]
                system.regions[name] = [] if "out" in arguments else bounds
            case ["compute" | "fix" as kind, name, group, style, *arguments] if name != "style:":
                made = Command(group, ACCELERATOR.sub("", style), tuple(arguments), line)
                (system.fixes if kind == "fix" else system.computes)[name] = made
                if kind == "fix":
                    system.biases.pop(name, None)
            case ["group", name, "region" | "dynamic", *rest] if rest[1:2] in ([], ["region"]):
                region = rest[2] if rest[2:] else "".join(rest[:1])
                system.members[name] = region if name not in system.members else ""
            case ["fix_modify", name, *options] if "temp" in options[:-1]:
                system.biases[name] = options[options.index("temp") + 1]
            case ["dump", name, group, _, every, file, *_]:
                system.dumps[name] = Command(group, "dump", (every, "file", file), line)
            case ["undump", name]:
                system.dumps.pop(name, None)
            case ["unfix", name]:
                system.fixes.pop(name, None)
            case ["thermo_style", style, *keywords]:  # this undoes every thermo_modify
                system.keywords = keywords if style == "custom" else []
                system.renamed, system.norm, system.thermo_pressure = {}, None, "thermo_press"
                system.computes |= _own_computes()
            case ["thermo_modify", *_]:
                self._modify_thermo(line)

    def _follow_variable(self, words: list[str], line: str) -> None:
        match words:
            case ["variable", name, "equal" | "string" | "atom" | "internal", *formula]:
                self.variables[name] = " ".join(formula)
                self.overridable.pop(name, None)
            case ["variable", name, "index", first, *_] if name not in self.overridable:
                self.variables[name], self.overridable[name] = first, line
            case ["variable", name, style, *_] if style != "index":
                self.variables.pop(name, None)
                self.overridable.pop(name, None)
            case ["next", *names]:
                for name in self.overridable.keys() & names:
                    self.variables[name] = "?"

    def _modify_thermo(self, line: str) -> None:
        system = self.system
        for old, new in re.findall(r"\bcolname (?!default|auto)(\S+) (\S+)", line):
            system.renamed[new] = old
        line = re.sub(r"\bcolname \S+ \S+", "", line)
        for switch in re.findall(r"\bnorm (\w+)", line):
            system.norm = switch in ("yes", "on", "true", "1")
        for compute in re.findall(r"\bpress (\S+)", line):
            system.thermo_pressure = compute
        for compute in re.findall(r"\btemp (\S+)", line):  # the pressure takes it too
            if own := system.computes.get(system.thermo_pressure):
                arguments = (compute, *own.arguments[1:])
                system.computes[system.thermo_pressure] = Command(
                    "all", "pressure", arguments, line
                )


def _still_watched(words: list[str], system: ScriptState) -> bool:
    """No fix can be older than the box, so a log that shows its making shows them all."""
    if words[0] == "echo":
        return system.is_watched and words[1:] in (["log"], ["both"])
    return words[0] != "log"


def number(text: str) -> float:
    """Read a number, or give NaN."""
    try:
        return float(text)
    except ValueError:
        return math.nan
