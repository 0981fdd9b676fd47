"""The 15 visemes, with Oculus's names and order. Light enough to import anywhere."""

VISEMES = ("sil", "PP", "FF", "TH", "DD", "kk", "CH", "SS", "nn", "RR", "aa", "E", "ih", "oh", "ou")
INDEX = {name: index for index, name in enumerate(VISEMES)}
