package userfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
)

// maxValue is the most text in one row, or in one part of a JSON file other than its list of users.
const maxValue = 8 << 20

// cursor is a window that slides over the text, so that a file of any size is read in the same memory.
type cursor struct {
	in io.Reader
	// err is why in has ended.
	err error
	// held is the part of buffer that has not been taken.
	held, buffer []byte
	// line is where the window starts. Read does not move it.
	line int
	// taken counts what Read has given since it was last cleared.
	taken int
}

// window returns at least the next maxValue bytes, or all that is left. It is good until the next call.
func (c *cursor) window() []byte {
	if len(c.held) >= maxValue || c.err != nil {
		return c.held
	}
	if c.buffer == nil {
		c.buffer = make([]byte, maxValue+maxValue/8)
	}
	filled := copy(c.buffer, c.held)
	for filled < len(c.buffer) && c.err == nil {
		n, err := c.in.Read(c.buffer[filled:min(filled+64<<10, len(c.buffer))])
		filled, c.err = filled+n, err
	}
	c.held = c.buffer[:filled]
	return c.held
}

func (c *cursor) restOfLine() []byte {
	line, _, _ := bytes.Cut(c.window(), []byte("\n"))
	return line
}

func (c *cursor) skip(n int) {
	c.line += bytes.Count(c.held[:n], []byte("\n"))
	c.held = c.held[n:]
}

// skipAny passes over those characters, and returns the next byte, or zero at the end.
func (c *cursor) skipAny(characters string) byte {
	for {
		text := c.window()
		if len(text) == 0 {
			return 0
		}
		if strings.IndexByte(characters, text[0]) < 0 {
			return text[0]
		}
		c.skip(len(text) - len(bytes.TrimLeft(text, characters)))
	}
}

// atEnd reports whether the window holds all that is left of the file.
func (c *cursor) atEnd() bool { return errors.Is(c.err, io.EOF) }

func (c *cursor) Read(p []byte) (int, error) {
	if len(c.window()) == 0 {
		return 0, c.err
	}
	if c.taken > maxValue {
		return 0, fmt.Errorf("a row is longer than %d MiB: a quotation mark may have been left open", maxValue>>20)
	}
	n := copy(p, c.held)
	c.held, c.taken = c.held[n:], c.taken+n
	return n, nil
}
