"""check: pair each source with its output, and verify that."""

from collections import defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...errors import Error
from ...formats import catalog
from ...geodesy.systems import LOCAL, System
from ...messages import Message
from ...transformer import Transformer
from ..convert.destinations import Destinations
from ..convert.discovery import Discovery, Source, as_paths, is_one_file
from ..convert.survey import Found, Survey, contained, require_rotated_fields, survey
from ..fit.prg_input import Prg
from ..options import OneOrMore, Options, PathArgument
from ..results import READY, SKIPPED, CheckResult
from ..settings import Settings
from .figures import unchecked
from .file_check import FileCheck
from .witness import Observer


def check(
    original: PathArgument,
    converted: PathArgument,
    *,
    source: str | None = None,
    to: str | None = None,
    county: str | None = None,
    correction: str = "global",
    height: float = 0.0,
    model: PathArgument | Transformer | None = None,
    prg: PathArgument | None = None,
    layer: OneOrMore | None = None,
    columns: OneOrMore | None = None,
    swap_xy: bool = False,
    restore_digits: bool = False,
    outside: str = "refuse",
    encoding: str | None = None,
    rotate: OneOrMore | None = None,
    decimals: int | None = None,
) -> list[CheckResult]:
    """Verify a finished conversion of a file, folder or zip file. Give the options that it was made with."""
    options = Options(
        source=source, to=to, county=county, correction=correction, height=height, model=model, layer=layer,
        columns=columns, swap_xy=swap_xy, restore_digits=restore_digits, outside=outside, encoding=encoding,
        rotate=rotate, decimals=decimals,
    )  # fmt: skip
    return run_check(original, converted, options, prg)


def run_check(
    original: PathArgument,
    converted: PathArgument,
    options: Options,
    prg: PathArgument | None,
    observer: Observer | None = None,
) -> list[CheckResult]:
    settings, county = Settings.of(replace(options, county=None) if prg else options), options.county
    arguments, output = as_paths(original), Path(converted)
    if not output.exists():
        raise Error(Message("check.output_not_found", path=output))
    if county is None and settings.given_model and settings.given_model.fits:
        county = (settings.given_model.fits[-1].county or "").partition(" ")[0] or None
    checker = _Checker(settings, Prg.read(Path(prg), county, settings.encoding) if prg else None, observer)
    own = Destinations.of(output, arguments[0] if is_one_file(arguments) else None, None)
    namings = [own, *(Destinations(output, False, kind) for kind in catalog.LAYER_FORMATS if not own.is_file)]
    results: list[CheckResult] = []
    with ExitStack() as cleanup:
        found = Discovery(cleanup, [output]).find(arguments)
        for destinations in namings:
            destinations.reserve([item for item in found if isinstance(item, Source)])
        # Names can belong to different sources under different formats: try the one that explains most first.
        namings.sort(key=lambda destinations: -destinations.count_existing())
        surveys = [survey(item, settings) if isinstance(item, Source) else item for item in found]
        require_rotated_fields((item for item in surveys if isinstance(item, Survey)), settings)
        for item in surveys:
            results += checker.file(item, namings) if isinstance(item, Survey) else [unchecked(item)]
    if all(result.status == SKIPPED for result in results):
        raise Error(Message("check.nothing_to_check", path=original))
    return results


def recheck(
    source: Source,
    settings: Settings,
    output: Path,
    layer_names: list[str],
    target: System,
    observer: Observer,
    listings: catalog.Listings | None = None,
) -> list[CheckResult]:
    """Show an observer some layers of a finished conversion."""
    surveyed = survey(source, settings)
    layers = [found for found in surveyed.layers if found.result.layer in layer_names and found.reading]
    settings, listings = replace(settings, target=target), listings or catalog.Listings()
    return FileCheck(source, output, settings, None, observer, listings, asks_fiona=False).run(layers)


@dataclass
class _Checker:
    settings: Settings
    prg: Prg | None
    observer: Observer | None
    listings: catalog.Listings = field(default_factory=catalog.Listings)

    def file(self, surveyed: Survey, namings: list[Destinations]) -> list[CheckResult]:
        """A result for each layer, in their order, and one more for what is wrong with the rest of the file."""
        wanted = {str(found.result.layer): found for found in surveyed.layers if self._was_converted(found)}
        outputs, groups = _outputs(surveyed, list(wanted), namings), defaultdict(list)
        results = {found.result.layer: unchecked(found.result) for found in surveyed.layers}
        for name, found in wanted.items():
            if name in outputs:
                groups[outputs[name]].append(found)
            else:
                results[name] = unchecked(found.result, Message("check.no_output"))
        for output, layers in groups.items():
            checked = FileCheck(surveyed.source, output, self.settings, self.prg, self.observer, self.listings)
            results |= {result.layer: result for result in checked.run(layers)}
        return list(results.values())

    def _was_converted(self, found: Found) -> bool:
        settings = self.settings
        return found.result.status == READY and not (
            settings.any_system and found.is_already_in(settings.target or LOCAL)
        )


def _outputs(surveyed: Survey, layers: list[str], namings: list[Destinations]) -> dict[str, Path]:
    """Each layer's file, by the first naming under which it has one."""
    outputs: dict[str, Path] = {}
    for destinations in namings if layers else ():
        with contained():
            for path, names in destinations.assign(surveyed, layers).items():
                if path.is_file():
                    outputs = dict.fromkeys(names, path) | outputs
    return outputs
