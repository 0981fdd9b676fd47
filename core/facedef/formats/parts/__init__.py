"""What the files of takes and of performers share."""
