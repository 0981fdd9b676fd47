name: Fault
description: Something fails, or the result is wrong
body:
  - type: textarea
    attributes:
      label: What did you do?
      description: The buttons or the command, and what kind of character and footage you used.
    validations:
      required: true
  - type: textarea
    attributes:
      label: What happened, and what did you expect?
      description: Add a picture if you can. Share footage only if everyone in it agrees.
    validations:
      required: true
  - type: textarea
    attributes:
      label: Diagnostics
      description: Press Copy Diagnostics under Report a Fault in the FaceDef tab, or run `facedef doctor`.
      render: text
