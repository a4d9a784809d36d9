package oidc

import (
	"cmp"
	"context"
	"crypto/rsa"
	"crypto/subtle"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/MicahParks/jwkset"
	"github.com/MicahParks/keyfunc/v3"
	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/connections/upstream"
)

const (
	// clockSkew is allowed on each of a token's times.
	clockSkew  = time.Minute
	maxIDToken = 128 << 10
	minRSABits = 2048
)

// algorithms leaves out none, and HMAC, whose key would be known to more than the provider.
func algorithms() []string {
	return []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}
}

type keySet struct {
	keyfunc.Keyfunc
	issuers map[string]string
}

func (c *Client) fetchKeys(ctx context.Context, provider *Provider) (*keySet, error) {
	body, err := c.outbound.Get(ctx, provider.JWKSURI, maxDocument)
	if err != nil {
		return nil, upstream.Unreachable("keys", hostOf(provider.JWKSURI), err)
	}
	keys, err := parseKeys(ctx, body)
	if err == nil {
		c.keySets.put(provider.JWKSURI, keys, c.now())
	}
	return keys, err
}

// parseKeys keeps the public signing keys, so that one key of an unknown sort does not spoil the set.
func parseKeys(ctx context.Context, body []byte) (*keySet, error) {
	var set jwkset.JWKSMarshal
	decode(body, &set)
	storage, usable := jwkset.NewMemoryStorage(), false
	for _, k := range set.Keys {
		public := jwkset.JWKMarshal{KTY: k.KTY, KID: k.KID, ALG: k.ALG, N: k.N, E: k.E, CRV: k.CRV, X: k.X, Y: k.Y}
		key, err := jwkset.NewJWKFromMarshal(public, jwkset.JWKMarshalOptions{}, jwkset.JWKValidateOptions{})
		if err != nil || k.KTY == jwkset.KtyOct || k.USE == jwkset.UseEnc {
			continue
		}
		if r, ok := key.Key().(*rsa.PublicKey); ok && r.N.BitLen() < minRSABits {
			continue
		}
		usable = storage.KeyWrite(ctx, key) == nil || usable
	}
	if !usable {
		return nil, &upstream.Failure{
			Step: "keys", Expected: "a public signing key at jwks_uri", Arrived: "none",
			Remedy: "Have the provider sign ID tokens with RSA of at least 2048 bits, ECDSA or EdDSA.",
		}
	}
	keys, err := keyfunc.New(keyfunc.Options{Storage: storage})
	return &keySet{keys, keyIssuers(body)}, err
}

// verify follows OpenID Connect Core, 3.1.3.7.
func (c *Client) verify(ctx context.Context, party Party, provider *Provider, raw, nonce string) (claims, error) {
	got, err := c.signedClaims(ctx, provider, raw)
	if err != nil {
		return nil, err
	}
	return claims(got), cmp.Or(checkParties(got, party, provider), checkTimes(got, c.now()), checkNonce(got, party, nonce))
}

// signedClaims returns the claims of a JWT that one of the provider's keys has signed. It checks none of them.
func (c *Client) signedClaims(ctx context.Context, provider *Provider, raw string) (jwt.MapClaims, error) {
	parser := jwt.NewParser(jwt.WithValidMethods(algorithms()), jwt.WithoutClaimsValidation(), jwt.WithJSONNumber())
	header, err := readHeader(parser, raw)
	if err != nil {
		return nil, err
	}
	got := jwt.MapClaims{}
	signedBy := func(keys *keySet) bool {
		_, err := parser.ParseWithClaims(raw, got, keys.KeyfuncCtx(ctx))
		return err == nil
	}
	// A bad signature causes a fetch. So a caller whose token did not come straight from the provider must ration that, as VerifyGrant does.
	if keys, ok := c.keySets.get(provider.JWKSURI, c.now()); !ok || !signedBy(keys) {
		if keys, err = c.fetchKeys(ctx, provider); err != nil {
			return nil, err
		}
		if !signedBy(keys) {
			kid, _ := header["kid"].(string)
			return nil, &upstream.Failure{
				Step: "signature", Expected: "a signature by a key at " + provider.JWKSURI, Arrived: "another, with the kid " + quote(kid),
				Remedy: "If this is an Entra application with its own signing key, add ?appid=<client ID> to the issuer URL.",
			}
		}
	}
	return got, nil
}

func readHeader(parser *jwt.Parser, raw string) (map[string]any, error) {
	failure := &upstream.Failure{Step: "ID token", Expected: "a signed JWT", Remedy: "Have the provider sign ID tokens with RS256, and not encrypt them."}
	switch {
	case raw == "":
		failure.Arrived, failure.Remedy = "no id_token", "Make this an OpenID Connect application at the provider, with the openid scope."
		return nil, failure
	case len(raw) > maxIDToken:
		failure.Arrived, failure.Remedy = "one of more than 128 KiB", "Have the provider send fewer groups or claims."
		return nil, failure
	}
	token, _, err := parser.ParseUnverified(raw, jwt.MapClaims{})
	if err != nil {
		failure.Arrived = "something else"
		return nil, failure
	}
	if alg := token.Method.Alg(); !slices.Contains(algorithms(), alg) {
		failure.Step, failure.Expected, failure.Arrived = "algorithm", "one of "+strings.Join(algorithms(), ", "), quote(alg)
		return nil, failure
	}
	return token.Header, nil
}

func checkParties(got jwt.MapClaims, party Party, provider *Provider) error {
	if issuer, _ := got.GetIssuer(); !provider.is(issuer) {
		return &upstream.Failure{Step: "issuer", Expected: provider.Issuer, Arrived: quote(issuer), Remedy: "Enter the issuer that the provider puts in its tokens."}
	}
	client := party.Config.ClientID
	audience, _ := got.GetAudience()
	azp, hasAZP := got["azp"]
	if !slices.Contains(audience, client) || (hasAZP || len(audience) > 1) && azp != client {
		return &upstream.Failure{
			Step: "audience", Expected: client + ", alone or named in azp", Arrived: quote(strings.Join(audience, ", ")),
			Remedy: "Check the client ID, and that the provider adds no other audience to ID tokens.",
		}
	}
	return nil
}

func checkTimes(got jwt.MapClaims, now time.Time) error {
	for _, name := range []string{"iat", "nbf", "exp"} {
		// Some providers put the number in quotes.
		if quoted, ok := got[name].(string); ok && quoted != "" && strings.Trim(quoted, "0123456789") == "" {
			got[name] = json.Number(quoted)
		}
	}
	validator := jwt.NewValidator(jwt.WithTimeFunc(func() time.Time { return now }), jwt.WithLeeway(clockSkew), jwt.WithExpirationRequired(), jwt.WithIssuedAt())
	if validator.Validate(got) == nil {
		return nil
	}
	var times []string
	for _, name := range []string{"iat", "nbf", "exp"} {
		if number, ok := got[name].(json.Number); ok {
			seconds, _ := number.Float64()
			times = append(times, name+" "+time.Unix(int64(seconds), 0).UTC().Format(time.RFC3339))
		}
	}
	return &upstream.Failure{
		Step: "time", Expected: "a token with an exp, valid at " + now.UTC().Format(time.RFC3339), Arrived: quote(strings.Join(times, ", ")),
		Remedy: "Check the provider's clock.",
	}
}

func checkNonce(got jwt.MapClaims, party Party, nonce string) error {
	value := got["nonce"]
	text, _ := value.(string)
	switch {
	case value == nil && party.Config.AllowMissingNonce:
		return nil
	case value == nil:
		return &upstream.Failure{
			Step: "nonce", Expected: "the nonce of this login", Arrived: "none",
			Remedy: "If the provider never returns a nonce, set allowMissingNonce on the connection.",
		}
	case nonce == "" || subtle.ConstantTimeCompare([]byte(text), []byte(nonce)) != 1:
		return &upstream.Failure{Step: "nonce", Expected: "the nonce of this login", Arrived: "another", Remedy: "The token belongs to another login. Start the login again."}
	}
	return nil
}
