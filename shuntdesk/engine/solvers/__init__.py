"""The methods that make plans. They read `operations`, and share no logic with the checker."""
