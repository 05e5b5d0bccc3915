package cli

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// QuoteIfNeeded returns name as a quoted Go string if it has a control character, invalid UTF-8 or a leading quote,
// and otherwise unchanged. The result is one line without terminal escape sequences, and differs for different names.
func QuoteIfNeeded(name string) string {
	if escapeNonGraphic(name) == name && !strings.HasPrefix(name, `"`) {
		return name
	}
	return strconv.QuoteToGraphic(name)
}

// escapeNonGraphic replaces each non-graphic character and invalid byte in message with its Go escape sequence.
func escapeNonGraphic(message string) string {
	var text strings.Builder
	for message != "" {
		r, width := utf8.DecodeRuneInString(message)
		character := message[:width]
		if !strconv.IsGraphic(r) || !utf8.ValidString(character) {
			character = strings.Trim(strconv.QuoteToGraphic(character), `"`)
		}
		text.WriteString(character)
		message = message[width:]
	}
	return text.String()
}
