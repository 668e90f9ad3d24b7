package intake

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"strings"
)

// LineCounter turns ascending offsets in a text into lines.
type LineCounter struct {
	Text         []byte
	offset, ends int
}

// At returns the place of an offset.
func (c *LineCounter) At(offset int64) Place {
	to := int(min(max(offset, 0), int64(len(c.Text))))
	if to < c.offset {
		c.offset, c.ends = 0, 0
	}
	c.ends += bytes.Count(c.Text[c.offset:to], []byte{'\n'})
	c.offset = to
	return Line(c.ends + 1)
}

// FailJSON notes an error of encoding/json about a whole text, and returns Err.
func (r *Report) FailJSON(text []byte, err error) error {
	lines, at := LineCounter{Text: text}, Place{}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		at = lines.At(syntax.Offset - 1)
	} else if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		at = lines.At(mismatch.Offset - 1)
	}
	return r.Fail(at, "%s", ExplainJSON(err))
}

// ExplainJSON words an error of encoding/json without Go's types.
func ExplainJSON(err error) string {
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return "a JSON " + mismatch.Value + " does not belong here"
		}
		return Quote(mismatch.Field) + " cannot be a JSON " + mismatch.Value
	}
	if _, ok := errors.AsType[*json.SyntaxError](err); ok || errors.Is(err, io.ErrUnexpectedEOF) {
		return "not valid JSON: " + err.Error()
	}
	return strings.TrimPrefix(err.Error(), "json: ")
}
