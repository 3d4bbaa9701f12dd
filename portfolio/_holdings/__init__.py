"""Holdings as people have them: a broker's file, a fund's fact sheet, or two columns."""
