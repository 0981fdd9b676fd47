"""The packets of live streams. No socket is opened here."""
