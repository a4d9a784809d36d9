// Package localvault keeps private keys as PEM files that only their owner can read.
//
// With the build tag openssl, RSA keys sign through the system's OpenSSL, which is faster than Go on many processors.
package localvault

import (
	"cmp"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/foyer-sso/foyer/shared/base/keyfile"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

const (
	suffix   = ".pem"
	rsaBlock = "RSA PRIVATE KEY"
)

// vault uses a key's label as its reference, and that as its file's name.
type vault struct {
	dir    string
	loaded sync.Map
}

// Open returns the Vault in dir, which is made with the first key.
func Open(dir string) keys.Vault { return &vault{dir: dir} }

func (v *vault) path(ref string) string { return filepath.Join(v.dir, filepath.Base(ref)+suffix) }

func (v *vault) Create(_ context.Context, alg keys.Algorithm, label string) (string, error) {
	key, err := alg.Generate()
	if err != nil {
		return "", err
	}
	block := &pem.Block{Type: "PRIVATE KEY"}
	if r, ok := key.(*rsa.PrivateKey); ok {
		block.Type, block.Bytes = rsaBlock, x509.MarshalPKCS1PrivateKey(r)
	} else if block.Bytes, err = x509.MarshalPKCS8PrivateKey(key); err != nil {
		return "", err
	}
	return label, keyfile.Create(v.path(label), pem.EncodeToMemory(block))
}

func (v *vault) load(ref string) (crypto.Signer, error) {
	known, _ := v.loaded.Load(ref)
	if key, ok := known.(crypto.Signer); ok {
		return key, nil
	}
	text, err := os.ReadFile(v.path(ref))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, errors.Join(keys.ErrGone, err)
	}
	if err != nil {
		return nil, err
	}
	block, _ := pem.Decode(text)
	if block == nil {
		return nil, fmt.Errorf("%s is not a PEM file", v.path(ref))
	}
	key, err := parse(block)
	if err == nil {
		key, err = signerOf(key)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", v.path(ref), err)
	}
	v.loaded.Store(ref, key)
	return key, nil
}

func parse(block *pem.Block) (crypto.Signer, error) {
	if block.Type == rsaBlock {
		return x509.ParsePKCS1PrivateKey(block.Bytes)
	}
	parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes)
	key, ok := parsed.(crypto.Signer)
	if !ok {
		return nil, cmp.Or(err, errors.New("it is not a signing key"))
	}
	return key, nil
}

func (v *vault) Sign(_ context.Context, alg keys.Algorithm, ref string, digest []byte) ([]byte, error) {
	key, err := v.load(ref)
	if err != nil {
		return nil, err
	}
	return key.Sign(rand.Reader, digest, alg.Options())
}

func (v *vault) Public(_ context.Context, ref string) (crypto.PublicKey, error) {
	key, err := v.load(ref)
	if err != nil {
		return nil, err
	}
	return key.Public(), nil
}

func (v *vault) Destroy(_ context.Context, ref string) error {
	defer v.loaded.Delete(ref)
	if err := os.Remove(v.path(ref)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

func (v *vault) List(context.Context) (map[string]string, error) {
	files, err := os.ReadDir(v.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	labels := map[string]string{}
	for _, file := range files {
		if ref, ok := strings.CutSuffix(file.Name(), suffix); ok {
			labels[ref] = ref
		}
	}
	return labels, nil
}
