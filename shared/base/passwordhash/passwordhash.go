// Package passwordhash hashes passwords with argon2id, and verifies those hashes
// and the bcrypt, PBKDF2, scrypt and argon2 hashes that other systems export.
package passwordhash

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/crypto/argon2"

	"github.com/foyer-sso/foyer/shared/base/fault"
)

// The lengths of a new password, in characters.
const (
	minLength = 8
	maxLength = 256
)

// OWASP's parameters for argon2id.
const (
	memoryKiB = 19 << 10
	passes    = 2
	lanes     = 1
	saltBytes = 16
	keyBytes  = 32
)

// ErrWrong is the one answer to a wrong password, an unknown user and a user who has no password.
var ErrWrong = fault.New(fault.Unauthenticated, "Invalid credentials").WithCode("INVALID_CREDENTIALS")

// CheckNew says why plain cannot be a new password, if it cannot. Length is the only rule.
func CheckNew(field, plain string) error {
	switch n := utf8.RuneCountInString(plain); {
	case !utf8.ValidString(plain):
		return fault.Field(field, "must be UTF-8 text")
	case n < minLength || strings.TrimSpace(plain) == "":
		return fault.Field(field, "must be at least %d characters", minLength).WithCode("PASSWORD_TOO_SHORT")
	}
	return CheckLength(field, plain)
}

// CheckLength refuses a password that is too long to be anyone's.
func CheckLength(field, plain string) error {
	if utf8.RuneCountInString(plain) > maxLength {
		return fault.Field(field, "must be at most %d characters", maxLength).WithCode("PASSWORD_TOO_LONG")
	}
	return nil
}

// Hash returns the form in which plain is stored. Callers check a new password with CheckNew first.
func Hash(ctx context.Context, plain string) (string, error) {
	leave, err := workers().enter(ctx, memoryKiB)
	if err != nil {
		return "", err
	}
	defer leave()
	salt := make([]byte, saltBytes)
	_, _ = rand.Read(salt) // crypto/rand.Read never returns an error.
	return encode(salt, argon2.IDKey([]byte(plain), salt, passes, memoryKiB, lanes, keyBytes)), nil
}

// Verify returns ErrWrong unless hash was made from plain. An empty hash, as
// for an unknown user, matches nothing and costs as much as a real one.
func Verify(ctx context.Context, hash, plain string) error {
	known := hash != ""
	if !known {
		hash = encode(make([]byte, saltBytes), make([]byte, keyBytes))
	}
	v, err := parse(hash)
	if err != nil {
		return fmt.Errorf("a stored password hash %w", err)
	}
	leave, err := workers().enter(ctx, v.memoryKiB)
	if err != nil {
		return err
	}
	defer leave()
	if !v.matches(plain) || !known {
		return ErrWrong
	}
	return nil
}

// Outdated reports whether a hash should be replaced by Hash's when its password is next seen.
func Outdated(hash string) bool { return !strings.HasPrefix(hash, prefix()) }

// CheckHash returns an imported hash as it is to be stored, or says why Verify could not use it.
func CheckHash(field, hash string) (string, error) {
	hash = strings.TrimSpace(hash)
	if _, err := parse(hash); err != nil {
		return "", fault.Field(field, "%v", err)
	}
	return hash, nil
}

func prefix() string {
	return fmt.Sprintf("$argon2id$v=%d$m=%d,t=%d,p=%d$", argon2.Version, memoryKiB, passes, lanes)
}

func encode(salt, key []byte) string {
	return prefix() + base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
}
