"""Follow the commands and messages in a LAMMPS log, to know what held when a table was written."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from nessflow.series.facts import Definition, Facts, Observable
from nessflow.series.lammps_formulas import Summand, summands
from nessflow.series.units import STYLES

# Commands after which a run need not continue the one before.
INTERRUPTING = re.compile(
    r"(un)?(fix|compute|dump)(_modify)?|(pair|bond|angle|dihedral|improper|kspace|run|thermo)_\w+"
    r"|(create|delete|displace|reset|read)_\w+|velocity|timestep|minimize|set|mass|change_box"
    r"|replicate|special_bonds|dielectric|rerun|clear|units|thermo"
)
BAROSTAT = re.compile(r".*np[th].*|press/.*|box/relax|deform.*|msst.*")
THERMOSTAT = re.compile(r"\S+ (?:\S*n[vp]t\S* (?:.* )?temp|langevin|temp/(?:ber|cs)\w+) (\S+) \1\b")
BOX = re.compile(r"(?:Created )?(?:orthogonal|triclinic) box = \(([^()]*)\) to \(([^()]*)\)")
ATOMS = re.compile(r"(?:Loop time .* with |Deleted .* new total = |(?=\d+ atoms$))(\d+)")
SEVERAL_TYPES = re.compile(
    r"Generated \d+ of [1-9]|(create_box|mass|pair_coeff( \S+)?) ([2-9]|[1-9]\d+)\b"
)
INTENSIVE_COMPUTE = re.compile(r"(pressure|temp|com|msd|vacf)\b.*|reduce\S* (\S+ )?(ave|min|max).*")
REFERENCE = re.compile(r"([cf])_(\w+)(?:\[(\d+)\])?.*")
PRESSURES = re.compile(r"p[xyz]{2}|press")


@dataclass
class Script:
    """The state of LAMMPS, as far as the lines so far show it."""

    facts: Facts = field(default_factory=Facts)
    variables: dict[str, str] = field(default_factory=dict)  # the formula of each
    computes: dict[str, str] = field(default_factory=lambda: {"thermo_press": "pressure"})
    fixes: dict[str, str] = field(default_factory=dict)  # the group, style and arguments of each
    keywords: list[str] = field(default_factory=list)  # of `thermo_style custom`
    renamed: dict[str, str] = field(default_factory=dict)  # the keyword behind each new name
    commands: set[str] = field(default_factory=set)  # since the last table; `run` and INTERRUPTING
    shows_all: bool = False  # whether the log has the whole script, so that defaults hold
    shows_commands: bool = False
    is_echo_off: bool = False
    is_run_in_parts: bool = False  # the last `run` had the keyword `every`
    dimension: int = 3

    def follow(self, line: str) -> None:
        """Take in a line that is no part of a table.

        LAMMPS echoes a command as it was typed, and again after it has replaced each `$`. Only the
        last of these counts.
        """
        words = line.partition("#")[0].replace('"', " ").replace("'", " ").split()
        text = " ".join(words)
        if not words or " CPU = " in text:  # a timing, which starts with the name of its command
            return
        if words[0] == "run" or INTERRUPTING.fullmatch(words[0]):
            self.commands.add(words[0])
            self.shows_commands = True
        if words[0] == "run":
            self.is_run_in_parts = "every" in words
        elif "$" not in text:
            self._follow_message(text)
            self._follow_command(words)

    def conditions(self) -> Facts:
        """Give what is known of the run that starts now."""
        styles = [fix.split()[1] for fix in self.fixes.values()]
        targets = {_number(m[1]) for m in map(THERMOSTAT.match, self.fixes.values()) if m}
        if any(map(BAROSTAT.fullmatch, styles)):  # the box stays unknown after this run too
            self._learn(volume=math.nan)
        target = targets.pop() if len(targets) == 1 else math.nan
        if target > 0:
            self._learn(thermostat=target)
        facts = replace(self.facts, temperature=target, fixes=tuple(sorted(styles)))
        return replace(facts, timestep=None) if "dt/reset" in styles else facts

    def end_run(self, last_row: Mapping[str, str]) -> None:
        """Update the volume after a run, from the last row of its table if that shows it."""
        self.conditions()
        if self.is_echo_off or not self.shows_commands:  # a barostat may have been on
            self._learn(volume=math.nan)
        lengths = [last_row.get(name, "") for name in ("Lx", "Ly", "Lz")[: self.dimension]]
        for volume in (math.prod(map(_number, lengths)), _number(last_row.get("Volume", ""))):
            if volume > 0:
                self._learn(volume=volume)

    def define(self, name: str) -> Definition:
        """Say what the thermo column with this name holds."""
        keyword = self._averaged(self.renamed.get(name, name))
        if keyword.startswith("v_"):  # LAMMPS never divides a variable by the number of atoms
            formula = self.variables.get(keyword[2:], "")
            terms = summands(formula, self.variables, self.facts.atoms, float(self.facts.volume))
            return replace(self._sum(terms), formula=formula)
        if not (reference := REFERENCE.fullmatch(keyword)):
            return self._sum([Summand(keyword.lower())])
        style = self.computes.get(reference[2], "") if reference[1] == "c" else ""
        definition = self._sum([Summand(keyword)]) if style else Definition()
        return replace(definition, is_normalised=not INTENSIVE_COMPUTE.fullmatch(style))

    def _learn(self, **facts: object) -> None:
        self.facts = replace(self.facts, **facts)  # type: ignore[arg-type]

    def _follow_message(self, text: str) -> None:
        if box := BOX.match(text):
            low, high = ([*map(_number, corner.split())] for corner in box.groups())
            edges = [end - start for start, end in zip(low, high, strict=False)]
            self._learn(volume=math.prod(edges[: self.dimension]))
        elif atoms := ATOMS.match(text):
            self._learn(atoms=int(atoms[1]))
        elif created := re.fullmatch(r"Created (\d+) atoms", text):
            self._learn(atoms=(self.facts.atoms or 0) + int(created[1]))
        elif SEVERAL_TYPES.match(text):
            self._learn(has_several_types=True)
        elif text.startswith("LAMMPS ("):
            self._start_anew(shows_all=True)

    def _follow_command(self, words: list[str]) -> None:
        """Follow a command, or a line of the summary that the screen gets before each run."""
        match words:
            case ["clear"]:
                self._start_anew(shows_all=self.shows_all)
            case ["echo", "none" | "screen"]:  # the time step may now change unseen
                self.shows_all, self.is_echo_off = False, True
                self._learn(timestep=None)
            case ["echo", _]:
                self.is_echo_off = False
            case ["velocity", *_]:
                self._learn(thermostat=math.nan)
            case ["units", style] if style in STYLES:
                self._learn(units=style, timestep=None)
            case ["Unit", "style", ":", style] if style in STYLES:
                self._learn(units=style)
            case ["timestep", step] | ["Time", "step", ":", step] if _number(step) > 0:
                self._learn(timestep=_number(step))
            case ["create_box" | "read_data", *_] if self.shows_all:
                units = self.facts.units or "lj"
                self._learn(units=units, timestep=self.facts.timestep or STYLES[units].timestep)
            case ["read_restart", *_]:  # the file sets the time step, and the log does not show it
                self._learn(timestep=None)
            case ["dimension", "2"]:
                self.dimension = 2
                self._learn(is_bulk=self.facts.is_bulk and self.facts.units in (None, "lj"))
            case ["boundary", *kinds] if re.search("[sm]", "".join(kinds[: self.dimension])):
                self._learn(is_bulk=False)
            case ["variable", name, "equal" | "index" | "string", *formula]:
                self.variables[name] = " ".join(formula)
            case ["compute", name, _, *style]:
                self.computes[name] = " ".join(style)
            case ["fix", name, group, style, *arguments]:
                self.fixes[name] = " ".join([group, style, *arguments])
            case ["unfix", name]:
                self.fixes.pop(name, None)
            case ["thermo_style", _, *keywords]:  # this undoes every thermo_modify
                self.keywords, self.renamed = keywords, {}
                self._learn(norm=None)
            case ["thermo_modify", *options]:
                self._modify_thermo(" ".join(options))

    def _start_anew(self, *, shows_all: bool) -> None:
        """Forget all but the variables, as `clear` does."""
        self.facts, self.fixes, self.renamed = Facts(), {}, {}
        self.shows_all, self.dimension = shows_all, 3

    def _modify_thermo(self, options: str) -> None:
        for switch in re.findall(r"\bnorm (\w+)", options):
            self._learn(norm=switch in ("yes", "on", "true", "1"))
        for old, new in re.findall(r"\bcolname (\S+) (\S+)", options):
            by_position = {str(n): keyword for n, keyword in enumerate(self.keywords, 1)}
            is_lost = old.isdecimal() and "*" in "".join(self.keywords)
            self.renamed[new] = "v_" if is_lost else by_position.get(old, old)

    def _averaged(self, keyword: str) -> str:
        """Replace the output of a `fix ave/time` by its input, which has the same units."""
        reference = REFERENCE.fullmatch(keyword)
        fix = self.fixes.get(reference[2], "") if reference and reference[1] == "f" else ""
        if not reference or " ave/time " not in fix or "*" in fix:
            return keyword
        inputs = dict(enumerate(re.findall(r"\b[cfv]_\S+", fix), 1))
        return inputs.get(int(reference[3] or 1), keyword)

    def _sum(self, terms: list[Summand]) -> Definition:
        """Describe a sum by its terms of the heat flux, or by all its terms if it has none."""
        axes = [(term, axis) for term in terms if (axis := self._flux_component(term.name))]
        leading = [term for term, _ in axes] or terms
        powers = {term.volume_power for term in leading}
        if len(powers) != 1 or (power := powers.pop()).denominator != 1:
            return Definition()
        factor, observable = max(abs(term.factor) for term in leading), Observable.OTHER
        if len({axis % 3 for _, axis in axes}) > 1 or not math.isfinite(factor):
            return Definition()
        if axes:
            is_convective = all(axis > 3 for _, axis in axes)
            observable = Observable.CONVECTIVE_FLUX if is_convective else Observable.HEAT_FLUX
        elif len(terms) == 1 and self._is_pressure(terms[0].name):
            observable = Observable.PRESSURE
        return Definition(observable, factor=factor, volume_power=int(power))

    def _style(self, name: str) -> str:
        reference = REFERENCE.fullmatch(name)
        return self.computes.get(reference[2], "") if reference and reference[1] == "c" else ""

    def _flux_component(self, name: str) -> int:
        """Return which of the six outputs of a `compute heat/flux` this is, or 0."""
        index = re.search(r"\[([1-6])\]$", name)
        return int(index[1]) if index and self._style(name).startswith("heat/flux") else 0

    def _is_pressure(self, name: str) -> bool:
        return bool(PRESSURES.fullmatch(name)) or self._style(name).startswith("pressure")


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
