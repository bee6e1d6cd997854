"""What all methods but plain sampling share: a script for each case, run in resumable steps."""
