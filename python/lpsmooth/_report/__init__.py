"""Results as words and as pictures. A picture is plain values, which R draws from too."""
