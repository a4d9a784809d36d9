// Package dpop checks the proofs of RFC 9449, by which a client shows that it holds the key that a token is bound to.
package dpop

import (
	"context"
	"crypto"
	"crypto/rsa"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/keys"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

const (
	// Scheme is the name of the proof's header, of the Authorization scheme and of the token_type.
	Scheme = "DPoP"
	// Window is how far a proof's iat may be from the present, either way.
	Window = time.Minute

	maxProof = 8 << 10
	maxID    = 256
)

// Algorithms lists those that a proof may be signed with.
func Algorithms() []string { return []string{"ES256", "PS256", "RS256"} }

// Request is the HTTP request that a proof must be for.
type Request struct {
	// Proofs are the values of its DPoP headers.
	Proofs []string
	Method string
	// URLs are the addresses of the endpoint.
	URLs []string
	// AccessToken is set at a protected resource.
	AccessToken string
}

// Proof is a proof that is valid, but may have been used. See Spend.
type Proof struct {
	// Key is the RFC 7638 thumbprint of its key.
	Key       string
	Algorithm string

	id     string
	issued time.Time
}

type claims struct {
	jwt.RegisteredClaims
	Method    string `json:"htm"`
	URL       string `json:"htu"`
	TokenHash string `json:"ath"`
}

// Verify makes the checks of RFC 9449, 4.3.
func Verify(r Request, now time.Time) (*Proof, error) {
	if len(r.Proofs) != 1 || len(r.Proofs[0]) > maxProof {
		return nil, Refusal("must be sent in one DPoP header, of at most 8 KiB")
	}
	var c claims
	var key crypto.PublicKey
	t, err := jwt.ParseWithClaims(r.Proofs[0], &c, func(t *jwt.Token) (_ any, err error) {
		key, err = keyIn(t.Header)
		return key, err
	}, jwt.WithValidMethods(Algorithms()), jwt.WithLeeway(Window), jwt.WithTimeFunc(func() time.Time { return now }), jwt.WithStrictDecoding())
	switch {
	case errors.Is(err, jwt.ErrTokenInvalidClaims):
		return nil, Refusal("has expired, or is not valid yet")
	case err != nil: // The parser's own error may quote the input.
		return nil, Refusal("must be a JWT of type dpop+jwt, signed with " + strings.Join(Algorithms(), ", ") + " by the public key in its jwk header")
	case c.ID == "" || len(c.ID) > maxID:
		return nil, Refusal("must have a jti of at most 256 bytes")
	case c.IssuedAt == nil || now.Sub(c.IssuedAt.Time).Abs() > Window:
		return nil, Refusal("must have an iat within a minute of the present")
	case c.Method != r.Method:
		return nil, Refusal("must have " + r.Method + " as its htm")
	case !slices.ContainsFunc(r.URLs, func(u string) bool { return sameEndpoint(u, c.URL) }):
		return nil, Refusal("must have " + r.URLs[0] + " as its htu")
	case r.AccessToken != "" && !secret.Matches(r.AccessToken, c.TokenHash):
		return nil, Refusal("must have the access token's hash as its ath")
	}
	thumbprint, err := keys.Thumbprint(key)
	if err != nil {
		return nil, Refusal("must have an RSA key, or one on P-256")
	}
	return &Proof{Key: thumbprint, Algorithm: t.Method.Alg(), id: c.ID, issued: c.IssuedAt.Time}, nil
}

var errHeader = errors.New("the header is not a proof's")

func keyIn(header map[string]any) (crypto.PublicKey, error) {
	var k jwkset.JWKMarshal
	text, err := json.Marshal(header["jwk"])
	if err != nil || json.Unmarshal(text, &k) != nil || header["typ"] != "dpop+jwt" || header["crit"] != nil {
		return nil, errHeader
	}
	if k.D+k.P+k.Q+k.DP+k.DQ+k.QI+k.K != "" { // Any one of these gives the private key away (RFC 9449, 4.3).
		return nil, errHeader
	}
	public := jwkset.JWKMarshal{KTY: k.KTY, N: k.N, E: k.E, CRV: k.CRV, X: k.X, Y: k.Y}
	parsed, err := jwkset.NewJWKFromMarshal(public, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
	if err != nil {
		return nil, err
	}
	if r, ok := parsed.Key().(*rsa.PublicKey); ok && (r.N.BitLen() < keys.Bits || r.N.BitLen() > 4*keys.Bits) {
		return nil, errHeader
	}
	return parsed.Key(), nil
}

// sameEndpoint compares two URLs without their queries and fragments, as RFC 3986, 6.2.2 and 6.2.3 normalise them.
func sameEndpoint(ours, theirs string) bool {
	a, errA := url.Parse(ours)
	b, errB := url.Parse(theirs)
	return errA == nil && errB == nil && b.User == nil && originOf(a) == originOf(b) && slices.Equal(segments(a), segments(b))
}

func originOf(u *url.URL) string {
	defaultPort := map[string]string{"http": ":80", "https": ":443"}[u.Scheme]
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), defaultPort)
}

// segments is a path without its dot segments, each part decoded (RFC 3986, 6.2.2). An encoded slash stays inside its part.
func segments(u *url.URL) []string {
	parts := strings.Split(strings.TrimPrefix(new(url.URL).ResolveReference(u).EscapedPath(), "/"), "/")
	for i, part := range parts {
		parts[i], _ = url.PathUnescape(part) // EscapedPath is always well formed.
	}
	return parts
}

// Refusal is the error for a proof. why continues a sentence about it.
func Refusal(why string) *fault.Error {
	return fault.OAuth(fault.InvalidDPoPProof, "the DPoP proof %s", why).
		Explain("a new DPoP proof, made for this request", "one that breaks this rule: it "+why,
			"Have the application sign a new proof for each request, and check its clock.")
}

// spent is a proof that has been used.
type spent struct {
	Expires time.Time `json:"expires"`
}

func (s *spent) Expiry() time.Time { return s.Expires }

var spentProofs = store.GlobalKind[spent]("dpop-proof", store.Spread)

// Spend refuses a proof that has been used (RFC 9449, 11.1).
func (p *Proof) Spend(ctx context.Context, db *store.DB) error {
	// The second Window allows for instances whose clocks differ.
	first, err := spentProofs.PutFirst(ctx, db.Deployment(), secret.Hash(store.Join(p.Key, p.id)), spent{p.issued.Add(2 * Window)})
	if err == nil && !first {
		return Refusal("has been used")
	}
	return err
}

type provenKey struct{}

// Into returns a context whose request has proved the key. Every token that is issued in it is bound to that key.
func (p *Proof) Into(ctx context.Context) context.Context {
	return context.WithValue(ctx, provenKey{}, p.Key)
}

// ProvenKey is the thumbprint of the key that the request has proved, or "".
func ProvenKey(ctx context.Context) string {
	key, _ := ctx.Value(provenKey{}).(string)
	return key
}
