package main

import (
	"io"
	"os"
	"strings"
)

// open opens the file that an argument names, where - is standard input.
func (c *cli) open(name string) (io.ReadCloser, error) {
	if name == "-" {
		return io.NopCloser(c.stdin), nil
	}
	return os.Open(name)
}

// valueIn returns a file's text without the byte order mark and the line end that an editor adds.
func valueIn(content []byte) string {
	return strings.TrimRight(strings.TrimPrefix(string(content), "\ufeff"), "\r\n")
}
