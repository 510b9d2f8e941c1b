"""Tables in plain text: delimited, ruled with bars, or set out in columns of fixed width."""
