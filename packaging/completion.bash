# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Completion for utraphy. It asks the command itself, so it knows whatever that version has.

_utraphy() {
	local program=$1 word=$2 previous=$3 command=${COMP_WORDS[1]} help value words=
	program=${program/#\~/$HOME}
	COMPREPLY=()

	if ((COMP_CWORD == 1)); then
		words="--help --version $("$program" --help 2>/dev/null | sed -n 's/^  \([a-z]\+\) .*/\1/p')"
	else
		help=$("$program" "$command" --help 2>/dev/null) || return 0
		# Bash makes a word of the sign in --option=value.
		[[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
		value=$(awk -v option="$previous" '
			/^  -., / && $1 == option "," { print $3 }
			/^  (-., |    )--/ { sub(/^  -.,/, ""); if ($1 == option && $0 ~ /^ *[^ ]+ [^ ]/) print $2 }
		' <<<"$help")
		if [[ $value == [a-z0-9]*\|* ]]; then
			words=${value//|/ }
		elif [[ $word == -* ]]; then
			words=$(sed -n 's/^  \(-., \|    \)\(--[a-z0-9-]*\).*/\2/p' <<<"$help")
		elif [[ -z $value && ($command == bench || $command == sim) ]]; then
			words=$("$program" "$command" --list 2>/dev/null |
				awk '$1 ~ /^[a-z]/ && $1 != "case" { print $1 }')
		fi
	fi
	# With no word to offer, bash offers files.
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _utraphy utraphy
