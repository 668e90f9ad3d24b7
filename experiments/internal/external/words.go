package external

import (
	"errors"
	"fmt"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"unicode"

	"tieline/internal/suggest"
)

// splitWords splits a command line at blanks, with the quotes and backslashes of a POSIX
// shell and nothing else of one. On Windows a backslash is an ordinary character.
func splitWords(line string) ([]string, error) {
	var (
		words           []string
		word            []rune
		quote           rune
		inWord, escaped bool
	)
	for _, r := range line {
		switch {
		case escaped:
			if quote == '"' && !strings.ContainsRune("\"\\$`", r) {
				word = append(word, '\\')
			}
			word, escaped = append(word, r), false
		case r == '\\' && quote != '\'' && runtime.GOOS != "windows":
			inWord, escaped = true, true
		case quote != 0 && r == quote:
			quote = 0
		case quote != 0:
			word = append(word, r)
		case r == '\'' || r == '"':
			inWord, quote = true, r
		case strings.ContainsRune("|&;<>", r):
			return nil, fmt.Errorf("no shell runs the command, so %q means nothing in it: quote it, or use sh -c '...'", r)
		case !unicode.IsSpace(r):
			inWord, word = true, append(word, r)
		case inWord:
			words, word, inWord = append(words, string(word)), word[:0], false
		}
	}
	if quote != 0 || escaped {
		return nil, errors.New("the command ends inside quotes or with a backslash")
	}
	if inWord {
		words = append(words, string(word))
	}
	return words, nil
}

var (
	placeholders = []string{"case", "seed", "time_limit", "threads", "objective", "gap"}
	// Only a whole word, or a flag's value, is taken for a misspelt placeholder. Other braces
	// may be a script's own.
	placeholderLike = regexp.MustCompile(`^(?:-[\w-]+=)?\{([\w-]+)\}$`)
)

// withPlaceholders gives a command that has no placeholder the first three as arguments.
func withPlaceholders(words []string) ([]string, error) {
	for _, word := range words[1:] {
		if match := placeholderLike.FindStringSubmatch(word); match != nil && !slices.Contains(placeholders, match[1]) {
			return nil, fmt.Errorf("in the command: %w", suggest.Unknown("placeholder", match[1], placeholders))
		}
	}
	arguments := strings.Join(words[1:], " ")
	if slices.ContainsFunc(placeholders, func(name string) bool { return strings.Contains(arguments, "{"+name+"}") }) {
		return words, nil
	}
	return append(words, "{case}", "{seed}", "{time_limit}"), nil
}

// fill puts the values in place of the placeholders, and into the environment as
// TIELINE_CASE and so on. A value never becomes more than one word.
func (p *process) fill(values map[string]string) {
	var pairs []string
	for _, name := range placeholders {
		pairs = append(pairs, "{"+name+"}", values[name])
		p.env = append(p.env, "TIELINE_"+strings.ToUpper(name)+"="+values[name])
	}
	replacer := strings.NewReplacer(pairs...)
	for i := 1; i < len(p.words); i++ {
		p.words[i] = replacer.Replace(p.words[i])
	}
}
