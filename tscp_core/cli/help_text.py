"""How `--help` is laid out: the flags by purpose, and the examples that end it."""

PURPOSES = {
    "what to predict": (
        *("--target", "--feature", "--new", "--auto", "--label", "--order", "--detection-limit"),
        "--partial",
    ),
    "what to promise": ("--level", "--alpha", "--cover", "--group"),
    "the model and the method": ("--model", "--residual", "--method", "--seed"),
    "your own predictions, in place of a model": (
        *("--prediction", "--scale", "--lower", "--upper", "--origin", "--time"),
    ),
    "which rows are held out": ("--split", "--split-column", "--calibration-size", "--every-row"),
    "rows in time order, and forecasts": (
        *("--ahead", "--series", "--rollup", "--recent", "--track", "--delay", "--window"),
        *("--per", "--gaps", "--forecasts"),
    ),
    "what you know about the targets": ("--limit", "--only", "--whole", "--shares", "--total"),
    "goals, and the settings that meet them": (
        *("--goal", "--shortlist", "--map", "--map-shows", "--control", "--constraint", "--hold"),
        "--chance",
    ),
    "trials": ("--trials", "--jobs", "--scheduler"),
    "what to write": ("--out", "--warnings", "--strict", "--save", "--project"),
    "reading the file (all guessed if left out)": (
        *("--sheet", "--header-row", "--separator", "--decimal", "--encoding", "--day-first"),
        *("--month-first", "--missing", "--layout"),
    ),
}
USAGES = {
    "intervals": "tscp intervals FILE --target A --target B [--auto] [--out FILE] [options]",
    "compare": "tscp compare FILE --target A --target B [--method KEY ...] [options]",
    "score": "tscp score ISSUED ACTUALS [options]",
}
EXAMPLES = {
    "intervals": """examples:
  Intervals for the rows whose targets are blank, with everything chosen for you:
    tscp intervals shops.csv --target food --target drink --auto --out intervals.csv
  A report on the rows of a second file, with each row's chance of meeting a goal:
    tscp intervals runs.csv --target yield --auto --new next.csv --goal yield=80: --out report.html
  Intervals around predictions that the table already has:
    tscp intervals scored.csv --target sales --prediction forecast --out intervals.csv
  The next 8 weeks of each shop and of their total, at two levels:
    tscp intervals weeks.csv --target units --ahead 8 --level 50 80 --cover each --rollup""",
    "compare": """example:
    tscp compare shops.csv --target food --target drink --method tscp bonferroni --out study.csv""",
    "score": """example:
    tscp score plan.csv sold.csv --forecasts --strict""",
}
