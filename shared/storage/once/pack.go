package once

import (
	"bytes"
	"compress/flate"
	"errors"
	"io"
	"sync"
)

// A result is compressed, because DynamoDB charges for each kilobyte that is written, and a reply repeats itself.

// packers are kept, since each is most of a megabyte.
var packers = sync.Pool{New: func() any {
	w, _ := flate.NewWriter(nil, flate.DefaultCompression) // Only an unknown level fails.
	return w
}}

func pack(plain []byte) ([]byte, error) {
	var packed bytes.Buffer
	w, _ := packers.Get().(*flate.Writer)
	defer packers.Put(w)
	w.Reset(&packed)
	_, err := w.Write(plain)
	err = errors.Join(err, w.Close())
	return packed.Bytes(), err
}

// open returns the result that was kept.
func (r *result) open(key []byte) ([]byte, error) {
	if len(r.Packed) == 0 {
		return binding.Decrypt(key, r.Encrypted)
	}
	packed, err := binding.Decrypt(key, r.Packed)
	if err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(flate.NewReader(bytes.NewReader(packed)), MaxResult))
}
