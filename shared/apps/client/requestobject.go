package client

import (
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/token"
)

const (
	requestObjectType = "oauth-authz-req+jwt"
	// maxObjectLifetime bounds how long a request object that was seen in a browser can be used again.
	maxObjectLifetime = time.Hour
)

// ReadRequestObject verifies a request that the client has signed (RFC 9101, 6), and returns those of its parameters that are named.
func (c *Client) ReadRequestObject(ctx context.Context, env *app.Env, raw string, names []string) (url.Values, error) {
	if !c.HasKeys() {
		return nil, badObject("needs a client that has jwks or jwks_uri")
	}
	if len(raw) > token.MaxLength {
		return nil, badObject("must be at most 16 KiB")
	}
	published, err := c.publicKeys(ctx, env)
	if errors.Is(err, ErrAuthentication) {
		return nil, badObject("cannot be verified, because the client's key set is not usable")
	} else if err != nil {
		return nil, err
	}
	claims := jwt.MapClaims{}
	t, err := jwt.ParseWithClaims(raw, claims, published.named,
		jwt.WithValidMethods(AssertionAlgorithms()), jwt.WithJSONNumber(), jwt.WithIssuer(c.ID), jwt.WithAudience(env.Settings.Issuer),
		jwt.WithExpirationRequired(), jwt.WithIssuedAt(), jwt.WithLeeway(clockSkew), jwt.WithTimeFunc(env.DB.Now))
	switch {
	case errors.Is(err, jwt.ErrTokenInvalidClaims):
		return nil, badObject("must have the client's ID as iss and the issuer as aud, have an exp, and be valid now")
	case err != nil: // The parser's own error may quote the input.
		return nil, badObject("must be a JWT that is signed with one of the client's keys, and agree with that key's kid and alg")
	}
	if err := c.checkObject(t, claims, env.DB.Now()); err != nil {
		return nil, err
	}
	return parametersIn(claims, names)
}

func (c *Client) checkObject(t *jwt.Token, claims jwt.MapClaims, now time.Time) error {
	// The parser has refused either if it is not a date.
	expires, _ := claims.GetExpirationTime()
	starts, _ := claims.GetNotBefore()
	switch {
	case !slices.Contains([]string{"", "jwt", requestObjectType}, typeOf(t)) || t.Header["crit"] != nil:
		return badObject("must have the typ " + requestObjectType + ", or JWT, or none")
	case !c.MaySignWith(t.Method.Alg()):
		return badObject("must be signed with PS256 or ES256 under the profile fapi2")
	case claims["client_id"] != c.ID: // RFC 9101, 6.3
		return badObject("must have the request's client_id")
	case claims["request"] != nil || claims["request_uri"] != nil: // RFC 9101, 4
		return badObject("cannot hold request or request_uri")
	case expires.After(now.Add(maxObjectLifetime + clockSkew)):
		return badObject("must expire within an hour")
	case c.Profile == FAPI2 && (starts == nil || expires.Sub(starts.Time) > maxObjectLifetime):
		return badObject("must have an nbf at most an hour before its exp under the profile fapi2")
	}
	return nil
}

// typeOf is a JWT's typ in its short form, in lower case (RFC 7515, 4.1.9).
func typeOf(t *jwt.Token) string {
	typ, _ := t.Header["typ"].(string)
	return strings.TrimPrefix(strings.ToLower(typ), "application/")
}

// parametersIn writes claims as a query would have them. A list is a repeated parameter.
func parametersIn(claims jwt.MapClaims, names []string) (url.Values, error) {
	params := url.Values{}
	for _, name := range names {
		values, isList := claims[name].([]any)
		if !isList && claims[name] != nil {
			values = []any{claims[name]}
		}
		for _, value := range values {
			switch v := value.(type) {
			case string:
				params.Add(name, v)
			case json.Number:
				params.Add(name, v.String())
			default:
				return nil, badObject("must have text or a number as its " + name)
			}
		}
	}
	return params, nil
}

func badObject(why string) error {
	return fault.OAuth(fault.InvalidRequestObject, "the request object %s", why).
		Explain("a request object that the client signed for this issuer", "one that breaks this rule: it "+why,
			"Correct how the application signs its requests, or the client's keys.")
}
