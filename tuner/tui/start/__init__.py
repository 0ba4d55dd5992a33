"""The start screen, the job form and the instrument picker."""
