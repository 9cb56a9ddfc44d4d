"""The rules that stages and trading share: the calendar, the front month, and how an option is priced."""
