"""What to call the species."""

import re
from collections.abc import Iterable

SHRIMP_COLOURS = ("brown", "white", "pink")
KINDS = (
    "shrimp|prawn|crab|lobster|nephrops|krill|squid|octopus|cuttlefish|scallop|clam|oyster|abalone|hake|cod"
    "|haddock|whiting|pollock|saithe|ling|hoki|herring|sprat|sardine|anchovy|menhaden|mackerel|capelin|tuna"
    "|albacore|skipjack|swordfish|marlin|snapper|grouper|plaice|sole|flounder|halibut|turbot|salmon|shark"
)
QUALIFIERS = "brown|white|pink|blue|red|black|silver|king|snow|tiger|rock|spiny|northern|southern|horse"


def species_title(species: str) -> str:
    """For the start of a sentence. The Gulf's shrimps go by their colours alone."""
    name = f"{species.lower()} shrimp" if species.lower() in SHRIMP_COLOURS else species
    return name[:1].upper() + name[1:]


def species_in(files: Iterable[str]) -> str:
    """The one species that the files are named for, such as "blue crab"; otherwise ""."""
    found = set()
    for file in files:
        text = re.sub(
            r"[\W\d_]+", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.split(r"[/\\]", file)[-1])
        ).lower()
        text = text.replace("cape cod", "")
        found |= set(re.findall(rf"\b(?:(?:{QUALIFIERS}) )?(?:{KINDS})\b", text))
    return found.pop() if len(found) == 1 else ""
