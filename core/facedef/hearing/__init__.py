"""From sound to visemes and loudness, and how those fit a face's lips."""
