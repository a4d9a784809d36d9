package client

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

const (
	maxKeySet = 64 << 10
	maxKeys   = 20
)

// HasKeys reports whether the client can sign assertions and request objects.
func (s Spec) HasKeys() bool { return s.JWKS != "" || s.JWKSURI != "" }

// publicKey is one of a client's signing keys, with its kid and alg if the set gives them.
type publicKey struct {
	id, algorithm string
	key           jwt.VerificationKey
}

type publicKeys []publicKey

// all is a jwt.Keyfunc that tries every key.
func (p publicKeys) all(*jwt.Token) (any, error) {
	var set jwt.VerificationKeySet
	for _, k := range p {
		set.Keys = append(set.Keys, k.key)
	}
	return set, nil
}

// named is a jwt.Keyfunc that tries only the key that the header names (RFC 9101, 6.2), and only for its own algorithm (RFC 8725, 3.1).
// Several keys may share a kid (FAPI 2.0, 5.4.3). A kid that none has may be that of a key which is listed without one.
func (p publicKeys) named(t *jwt.Token) (any, error) {
	id, hasID := t.Header["kid"].(string)
	if !slices.ContainsFunc(p, func(k publicKey) bool { return k.id == id }) {
		id = ""
	}
	return slices.DeleteFunc(slices.Clone(p), func(k publicKey) bool {
		return (hasID && k.id != id) || (k.algorithm != "" && k.algorithm != t.Method.Alg())
	}).all(t)
}

type keySet func() (publicKeys, error)

// publicKeys remembers a failure too, so that strangers cannot make Foyer flood the client's server.
func (c *Client) publicKeys(ctx context.Context, env *app.Env) (publicKeys, error) {
	if c.cached != nil {
		return c.cached.publicKeys(ctx, env)
	}
	if c.JWKSURI != "" && c.keys.Load() == nil {
		if err := c.RationStrangers(ctx, env); err != nil {
			return nil, err
		}
	}
	ctx = context.WithoutCancel(ctx) // Other requests wait for this fetch, so this caller may not cancel it. The outbound client has its own time limit.
	load := keySet(sync.OnceValues(func() (set publicKeys, err error) {
		document := []byte(c.JWKS)
		if c.JWKSURI != "" {
			if document, err = env.Outbound.Get(ctx, c.JWKSURI, maxKeySet); err != nil {
				return set, fault.Down("the client's jwks_uri", err)
			}
		}
		if set, err = parseKeys(document); err != nil {
			return set, refused("the client's key set " + err.Error())
		}
		return set, nil
	}))
	c.keys.CompareAndSwap(nil, &load)
	return (*c.keys.Load())()
}

// parseKeys passes over keys that are not for signatures. Its error continues a sentence about the set.
func parseKeys(document []byte) (set publicKeys, err error) {
	var listed jwkset.JWKSMarshal
	if len(document) > maxKeySet || json.Unmarshal(document, &listed) != nil || len(listed.Keys) > maxKeys {
		return set, fmt.Errorf(`must be a JSON object whose "keys" has at most %d keys`, maxKeys)
	}
	for _, k := range listed.Keys {
		if k.D != "" || k.K != "" || k.P != "" || k.Q != "" {
			return set, errors.New("must hold public keys only")
		}
		public := jwkset.JWKMarshal{KTY: k.KTY, N: k.N, E: k.E, CRV: k.CRV, X: k.X, Y: k.Y}
		key, err := jwkset.NewJWKFromMarshal(public, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
		if err != nil || k.USE == jwkset.UseEnc {
			continue
		}
		if r, ok := key.Key().(*rsa.PublicKey); k.KTY == jwkset.KtyEC || (ok && r.N.BitLen() >= keys.Bits && r.N.BitLen() <= 4*keys.Bits) {
			set = append(set, publicKey{k.KID, string(k.ALG), key.Key()})
		}
	}
	if len(set) == 0 {
		return set, errors.New("must have a signing key: EC, or RSA of 2048 to 8192 bits")
	}
	return set, nil
}
