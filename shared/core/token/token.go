// Package token signs and verifies Foyer's JSON Web Tokens.
// A token verifies only as the kind that it was signed as.
package token

import (
	"context"
	"crypto/sha256"
	"encoding/asn1"
	"errors"
	"math/big"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// MaxLength bounds a token that is offered for verification.
const MaxLength = 16 << 10

const assertionLifetime = 2 * time.Minute

// ErrInvalid is every refusal of a token. Its cause says why.
var ErrInvalid = fault.New(fault.Unauthenticated, "Invalid or expired token").WithCode("INVALID_TOKEN")

// Issuer signs with the deployment's ring, and verifies against its published keys.
type Issuer struct {
	url   string
	space store.Space
	keys  *keys.Keyring
	alg   keys.Algorithm
}

// NewIssuer returns the Issuer whose tokens have url as their iss.
func NewIssuer(url string, db *store.DB, keyring *keys.Keyring) *Issuer {
	return &Issuer{url, db.Deployment(), keyring, keys.RS256}
}

// With returns an Issuer that signs with the algorithm, in place of RS256.
func (i *Issuer) With(alg keys.Algorithm) *Issuer { return &Issuer{i.url, i.space, i.keys, alg} }

// Sign completes the registered claims and returns the token.
func (i *Issuer) Sign(ctx context.Context, claims Claims, lifetime time.Duration) (string, error) {
	i.Complete(claims, lifetime)
	return i.sign(ctx, i.space, claims)
}

// Complete sets the registered claims as Sign does, for a token that is stored instead.
func (i *Issuer) Complete(claims Claims, lifetime time.Duration) {
	i.stamp(claims.registered(), i.url, lifetime)
	switch c := claims.(type) {
	case *Access:
		if c.ResourceID == "" {
			c.Audience = i.url
		}
	case *Cookie:
		// Products read these two claims without checking for null, so they are sent empty instead.
		if c.Apps == nil {
			c.Apps = []string{}
		}
		if c.Quotas == nil {
			c.Quotas = map[string]int64{}
		}
	}
}

// SignPair signs two tokens at once, so that a response waits for one round trip to KMS.
func (i *Issuer) SignPair(ctx context.Context, a, b Claims, lifetime time.Duration) (first, second string, err error) {
	// Load the signing key first, so that the two signatures below do not each read it from the table.
	if _, err := i.keys.SignerFor(ctx, i.space, i.alg); err != nil {
		return "", "", err
	}
	done := make(chan error, 1)
	go func() {
		var err error
		second, err = i.Sign(ctx, b, lifetime)
		done <- err
	}()
	first, err = i.Sign(ctx, a, lifetime)
	err = errors.Join(err, <-done)
	return first, second, err
}

// Assertion proves to an identity provider that a request comes from the tenant's
// client there (RFC 7523). It fails with keys.ErrNoRing unless the tenant has its own keys.
func (i *Issuer) Assertion(ctx context.Context, tenant store.Space, clientID, audience string) (string, error) {
	if tenant.TenantID() == "" {
		return "", keys.ErrNoRing
	}
	claims := &assertion{Registered: Registered{Subject: clientID, Audience: audience}}
	i.stamp(&claims.Registered, clientID, assertionLifetime)
	claims.NotBefore = claims.IssuedAt
	return i.With(keys.RS256).sign(ctx, tenant, claims)
}

func (i *Issuer) stamp(r *Registered, issuer string, lifetime time.Duration) {
	now := i.space.Now()
	r.Issuer, r.IssuedAt, r.Expires = issuer, now.Unix(), now.Add(lifetime).Unix()
	if r.ID == "" {
		r.ID = secret.ID("")
	}
}

func (i *Issuer) sign(ctx context.Context, ring store.Space, claims Claims) (string, error) {
	signer, err := i.keys.SignerFor(ctx, ring, i.alg)
	if err != nil {
		return "", err
	}
	signed, err := signWith(signer, claims)
	if err != nil {
		// The key may have been withdrawn and deleted since this instance cached it.
		if fresh, _ := i.keys.FreshSignerFor(ctx, ring, i.alg); fresh != nil && fresh.ID != signer.ID {
			return signWith(fresh, claims)
		}
	}
	return signed, err
}

func signWith(signer *keys.Signer, claims Claims) (string, error) {
	alg := signer.Algorithm()
	t := jwt.NewWithClaims(jwt.GetSigningMethod(string(alg)), withCustom(claims))
	t.Header["typ"], t.Header["kid"] = claims.mediaType(), signer.ID
	text, err := t.SigningString()
	if err != nil {
		return "", err
	}
	digest := sha256.Sum256([]byte(text))
	signature, err := signer.Sign(nil, digest[:], alg.Options())
	if err == nil && alg == keys.ES256 {
		signature, err = fixedWidth(signature)
	}
	if err != nil {
		return "", err
	}
	return text + "." + t.EncodeSegment(signature), nil
}

// fixedWidth rewrites an ECDSA signature from the vault's ASN.1 into the form of RFC 7518, 3.4.
func fixedWidth(der []byte) ([]byte, error) {
	const size = 32
	var pair struct{ R, S *big.Int }
	if _, err := asn1.Unmarshal(der, &pair); err != nil || pair.R.BitLen() > 8*size || pair.S.BitLen() > 8*size {
		return nil, errors.New("the vault's signature is not one of ES256")
	}
	return append(pair.R.FillBytes(make([]byte, size)), pair.S.FillBytes(make([]byte, size))...), nil
}

// Verify fills claims from an unexpired token of their kind, or fails with
// ErrInvalid. It never calls the vault. It does not know whether the session has ended.
func (i *Issuer) Verify(ctx context.Context, raw string, claims Claims) error {
	if err := i.VerifyHint(ctx, raw, claims); err != nil {
		return err
	}
	if i.space.Now().Unix() >= claims.registered().Expires {
		return ErrInvalid.WithCause(jwt.ErrTokenExpired)
	}
	return nil
}

// VerifyHint is Verify for a token that may have expired. Such a token names a session; it proves nothing.
func (i *Issuer) VerifyHint(ctx context.Context, raw string, claims Claims) error {
	// Base64 decoders skip line breaks, which would give one token many spellings.
	if raw == "" || len(raw) > MaxLength || strings.ContainsAny(raw, "\r\n") {
		return ErrInvalid
	}
	var unread error
	_, err := jwt.ParseWithClaims(raw, claims, func(t *jwt.Token) (any, error) {
		if t.Header["typ"] != claims.mediaType() {
			return nil, errors.New("it is another kind of token")
		}
		alg := keys.Algorithm(t.Method.Alg())
		if !slices.Contains(keys.Algorithms(), alg) {
			return nil, errors.New("its algorithm is not one of Foyer's")
		}
		var published []keys.Key
		published, unread = i.keys.PublishedFor(ctx, i.space, alg)
		for _, key := range published {
			if t.Header["kid"] == key.ID {
				return key.PublicKey(), nil
			}
		}
		return nil, errors.New("its key is not published")
	}, jwt.WithoutClaimsValidation(), jwt.WithStrictDecoding())
	switch {
	case unread != nil:
		return unread
	case errors.Is(err, jwt.ErrTokenMalformed):
		return ErrInvalid.WithCause(jwt.ErrTokenMalformed) // The parser's own error may quote the input.
	case err != nil:
		return ErrInvalid.WithCause(err)
	case claims.registered().Issuer != i.url:
		return ErrInvalid.WithCause(jwt.ErrTokenInvalidIssuer)
	}
	return nil
}
