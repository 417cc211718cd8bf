# Turns Scid's list of players into rows of month, federation, FIDE id and rating: one for each
# month of the given years in which a player's rating was new or had changed. A player's lines are
#
#     Name #titles NOR [2847] 1990.11.30
#        %Bio FIDEID 1503014
#        %Elo 2020:2872,2862,?,... 2021:...

/^[^ ]/ {
	federation = match($0, /[A-Z][A-Z][A-Z] +\[/) ? substr($0, RSTART, 3) : ""
	player = last = ""
}

$2 == "FIDEID" { player = $3 + 0 }

$1 == "%Elo" && player && federation != "" {
	for (field = 2; field <= NF; field++) {
		year = substr($field, 1, 4) + 0
		months = split(substr($field, 6), ratings, ",")
		for (month = 1; month <= months; month++) {
			rating = ratings[month] + 0
			if (rating > 0 && rating != last && year >= first_year && year <= last_year)
				print year "-" month "-1\t" federation "\t" player "\t" rating
			if (rating > 0)
				last = rating
		}
	}
}
