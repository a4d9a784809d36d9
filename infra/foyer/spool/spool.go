// Package spool keeps a long list in a temporary file, so that a command's memory does not grow with its input.
package spool

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
)

// inMemory is how many bytes are gathered before they are written. A short list never touches the disk.
const inMemory = 1 << 20

// List holds values that can be written as JSON, at 16 bytes of memory each. Its zero value is an empty list.
//
// The values may be password hashes, so they are encrypted under a key that only this process has.
type List[T any] struct {
	places []place
	aead   cipher.AEAD
	// file has the first flushed bytes, and pending the rest.
	file    *os.File
	flushed int64
	pending []byte
	// diskless is true where no temporary file can be made, as in a read-only container. All stays in memory there.
	diskless bool
}

type place struct{ offset, size int64 }

// Len is the number of values.
func (l *List[T]) Len() int { return len(l.places) }

// Add puts a value at the end.
func (l *List[T]) Add(value T) error {
	l.places = append(l.places, place{})
	return l.Set(len(l.places)-1, value)
}

// Set replaces the value at i.
func (l *List[T]) Set(i int, value T) error {
	plain, err := json.Marshal(value)
	if err == nil && l.aead == nil {
		l.aead, err = newCipher()
	}
	if err != nil {
		return err
	}
	start := len(l.pending)
	// Seal would grow it by no more than it needs, and so copy all of it each time.
	l.pending = slices.Grow(l.pending, len(plain)+l.aead.Overhead())
	l.pending = l.aead.Seal(l.pending, nil, plain, nil) //nolint:gosec // The cipher draws its own nonce.
	l.places[i] = place{l.flushed + int64(start), int64(len(l.pending) - start)}
	if len(l.pending) < inMemory || l.diskless {
		return nil
	}
	return l.flush()
}

func newCipher() (cipher.AEAD, error) {
	key := make([]byte, 32)
	_, _ = rand.Read(key) // It never fails.
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil, err
	}
	return cipher.NewGCMWithRandomNonce(block)
}

func (l *List[T]) flush() error {
	if l.file == nil {
		l.file, _ = os.CreateTemp("", "foyer-")
		if l.diskless = l.file == nil; l.diskless {
			return nil
		}
		// With no name, it goes even if the process is killed. Windows refuses, and Close removes it there.
		_ = os.Remove(l.file.Name())
	}
	if _, err := l.file.WriteAt(l.pending, l.flushed); err != nil {
		return fmt.Errorf("cannot write a temporary file: free some space, or set TMPDIR: %w", err)
	}
	l.flushed, l.pending = l.flushed+int64(len(l.pending)), l.pending[:0]
	return nil
}

// Get returns the value at i.
func (l *List[T]) Get(i int) (value T, err error) {
	at := l.places[i]
	sealed := make([]byte, at.size)
	if at.offset >= l.flushed {
		copy(sealed, l.pending[at.offset-l.flushed:])
	} else if _, err := l.file.ReadAt(sealed, at.offset); err != nil {
		return value, err
	}
	plain, err := l.aead.Open(nil, nil, sealed, nil)
	if err != nil {
		return value, err
	}
	err = json.Unmarshal(plain, &value)
	return value, err
}

// Close removes the file.
func (l *List[T]) Close() error {
	if l.file == nil {
		return nil
	}
	err := l.file.Close()
	if left := os.Remove(l.file.Name()); !errors.Is(left, os.ErrNotExist) {
		err = errors.Join(err, left)
	}
	return err
}
