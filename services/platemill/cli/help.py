"""What `--help` shows beside docstrings and flags: the commands under headings, and an example of each."""

DESCRIPTION = "Production design for steel plate mills."
FIRST_STEPS = "To begin, run `platemill example monday`. `platemill COMMAND --help` ends with an example."

DAY_COMMANDS = {
    "Plan a day from files": ("example", "validate", "plan", "replan", "timetable"),
    "Question a plan": ("explain", "quote", "compare", "check"),
}
SYSTEM_COMMANDS = {
    "Run the service": ("up", "serve", "console", "status", "backup", "restore"),
    "Work with the service's book": ("send", "runs", "actuals", "orders", "stock", "events"),
}
HEADINGS = {name: heading for heading, names in (DAY_COMMANDS | SYSTEM_COMMANDS).items() for name in names}

EXAMPLES = (
    "example monday",
    "validate monday",
    "plan monday --out out/monday --deadline 2m",
    "replan out/monday monday --out out/monday-2 --deadline 1m",
    "timetable casts.json --out timetable.json --deadline 60s",
    "explain out/monday SO100001",
    "quote out/monday enquiries.csv",
    "compare out/monday out/monday-2",
    "check out/monday/day out/monday/plan.json",
    "up --data data",
    "serve coordinator --nats nats://127.0.0.1:4222",
    "console --server 127.0.0.1:50051",
    "status --server 127.0.0.1:50051",
    "backup monday.zip --data data",
    "restore monday.zip --data new-data",
    "send monday --whole-book",
    "runs start --deadline 10m --wait",
    "runs replan RUN_ID --now 10:30 --wait",
    "runs list",
    "runs watch RUN_ID",
    "runs cancel RUN_ID",
    "runs fetch RUN_ID --out out/monday",
    "runs release RUN_ID",
    "runs withdraw RUN_ID",
    "runs show RUN_ID",
    "actuals report scrapped 6061A-S17-2",
    "actuals send shift.csv",
    "orders list --all",
    "orders show SO100001",
    "orders settle SO100001 keep",
    "stock list --all",
    "stock show ST00001",
    "events refused",
)
