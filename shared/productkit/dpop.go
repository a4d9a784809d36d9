package productkit

import (
	"context"
	"crypto"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/golang-jwt/jwt/v5"
)

const (
	// proofWindow is how far a proof's iat may be from now, either way.
	proofWindow            = time.Minute
	minRSABits, maxRSABits = 2048, 8192
)

// Proofs keeps a DPoP proof from being used twice (RFC 9449, 11.1).
type Proofs interface {
	// Spend reports whether id is new, and remembers it until then. Of several calls at once with one id, one gets true.
	Spend(ctx context.Context, id string, until time.Time) (bool, error)
}

func proofAlgorithms() []string {
	return []string{"ES256", "ES384", "ES512", "PS256", "RS256", "EdDSA"}
}

type proofClaims struct {
	jwt.RegisteredClaims
	Method    string `json:"htm"`
	URL       string `json:"htu"`
	TokenHash string `json:"ath"`
}

func badProof(why string) error {
	return &Error{Status: http.StatusUnauthorized, Code: "invalid_dpop_proof", Message: "The DPoP proof " + why + "."}
}

// checkProof follows RFC 9449, 4.3. thumbprint is that of the key which the token is bound to.
func (a *API) checkProof(r *http.Request, accessToken, thumbprint string) error {
	headers := r.Header.Values("DPoP")
	if len(headers) != 1 || len(headers[0]) > maxToken {
		return badProof("must be sent once, in the DPoP header")
	}
	var c proofClaims
	_, err := jwt.ParseWithClaims(headers[0], &c, func(t *jwt.Token) (any, error) { return proofKey(t, thumbprint) },
		jwt.WithValidMethods(proofAlgorithms()), jwt.WithTimeFunc(a.config.Now), jwt.WithLeeway(proofWindow))
	switch {
	case err != nil:
		return badProof("must be a current dpop+jwt, signed with the key that the token is bound to")
	case c.ID == "" || c.IssuedAt == nil || a.config.Now().Sub(c.IssuedAt.Time).Abs() > proofWindow:
		return badProof("must have a jti, and an iat within a minute of now")
	case c.Method != r.Method || !a.isTarget(c.URL, r):
		return badProof("was made for another method or URL")
	case c.TokenHash != digest(accessToken):
		return badProof("was made for another access token")
	}
	fresh, err := a.config.Proofs.Spend(r.Context(), digest(thumbprint+" "+c.ID), c.IssuedAt.Add(proofWindow+time.Second))
	if err != nil {
		return fmt.Errorf("productkit: remembering a DPoP proof: %w", err)
	}
	if !fresh {
		return badProof("has been used")
	}
	return nil
}

// proofKey returns the public key in a proof's header, if it has the thumbprint.
func proofKey(t *jwt.Token, thumbprint string) (any, error) {
	var k jwkset.JWKMarshal
	encoded, _ := json.Marshal(t.Header["jwk"]) // It came from JSON.
	if t.Header["typ"] != "dpop+jwt" || t.Header["crit"] != nil || json.Unmarshal(encoded, &k) != nil || k.D+k.P+k.Q+k.DP+k.DQ+k.QI+k.K != "" {
		return nil, jwt.ErrInvalidKey
	}
	public := jwkset.JWKMarshal{KTY: k.KTY, N: k.N, E: k.E, CRV: k.CRV, X: k.X, Y: k.Y}
	key, err := jwkset.NewJWKFromMarshal(public, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
	if err != nil {
		return nil, err
	}
	if r, ok := key.Key().(*rsa.PublicKey); ok && (r.N.BitLen() < minRSABits || r.N.BitLen() > maxRSABits) {
		return nil, jwt.ErrInvalidKey
	}
	if got, err := key.Thumbprint(crypto.SHA256); err != nil || got != thumbprint {
		return nil, jwt.ErrInvalidKey
	}
	return key.Key(), nil
}

// isTarget takes the origin from the configuration, because a proxy changes the request's and a client can forge it.
// It takes the path as it arrived, before any http.StripPrefix.
func (a *API) isTarget(htu string, r *http.Request) bool {
	claimed, err := url.Parse(htu)
	if err != nil || claimed.User != nil {
		return false
	}
	own, _ := url.Parse(a.origin) // NewAPI made it.
	arrived, err := url.ParseRequestURI(r.RequestURI)
	if err != nil {
		arrived = r.URL
	}
	return originOf(claimed) == originOf(own) && slices.Equal(segments(claimed), segments(arrived))
}

// segments is a path without its dot segments, each part decoded (RFC 3986, 6.2.2). An encoded slash stays inside its part.
func segments(u *url.URL) []string {
	parts := strings.Split(strings.TrimPrefix(new(url.URL).ResolveReference(u).EscapedPath(), "/"), "/")
	for i, part := range parts {
		parts[i], _ = url.PathUnescape(part) // EscapedPath is always well formed.
	}
	return parts
}

// originOf is in lower case, and has no default port (RFC 3986, 6.2).
func originOf(u *url.URL) string {
	return u.Scheme + "://" + strings.TrimSuffix(strings.ToLower(u.Host), map[string]string{"http": ":80", "https": ":443"}[u.Scheme])
}

func digest(v string) string {
	sum := sha256.Sum256([]byte(v))
	return base64.RawURLEncoding.EncodeToString(sum[:])
}

// memoryProofs holds only proofs that came with a valid token, each for two minutes at most.
type memoryProofs struct {
	now   func() time.Time
	mu    sync.Mutex
	until map[string]time.Time
	swept time.Time
}

func (m *memoryProofs) Spend(_ context.Context, id string, until time.Time) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	now := m.now()
	if now.Sub(m.swept) > proofWindow {
		m.swept = now
		maps.DeleteFunc(m.until, func(_ string, end time.Time) bool { return !now.Before(end) })
	}
	if now.Before(m.until[id]) {
		return false, nil
	}
	if m.until == nil {
		m.until = map[string]time.Time{}
	}
	m.until[id] = until
	return true, nil
}
