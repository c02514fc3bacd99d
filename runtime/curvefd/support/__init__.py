"""What every layer needs: the door to C, progress, text files, memory and threads."""
