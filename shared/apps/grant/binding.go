package grant

import (
	"context"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/dpop"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/token"
)

const bearerType = "Bearer"

var (
	errNoProof = fault.OAuth(fault.InvalidRequest, "this client must send a DPoP proof to /token").
			Explain("a DPoP header", "none", "Have the application use DPoP, or set the client's dpop to optional.")
	errOtherKey = fault.OAuth(fault.InvalidGrant, "the grant is bound to a DPoP key that the request does not prove").
			Explain("a DPoP proof by the key that the grant began with", "none, or one by another key",
			"Have the application keep one key from its authorization request to its last refresh.")
	errBinding = fault.New(fault.Unauthenticated, "a token that is bound to a key needs the scheme DPoP and a proof by that key, and any other the scheme Bearer").
			WithCode(token.ErrInvalid.Code)
)

// needProof refuses a request with no DPoP proof from a client that must send one.
func needProof(ctx context.Context, c *client.Client) error {
	if c.DPoP == client.DPoPRequired && dpop.ProvenKey(ctx) == "" {
		return errNoProof
	}
	return nil
}

// bind ties an access token to the key that the request has proved, if any (RFC 9449, 6). Every access token passes here.
func (t *Tokens) bind(ctx context.Context, c *client.Client, claims *token.Access) error {
	if key := dpop.ProvenKey(ctx); key != "" {
		t.TokenType, claims.Confirmation = dpop.Scheme, token.Confirmation{Key: key}
	}
	return needProof(ctx, c)
}

// provenBy reports whether the request has proved the key that the family's code or refresh token is bound to, if any.
func (f family) provenBy(ctx context.Context) bool {
	return f.DPoPKey == "" || f.DPoPKey == dpop.ProvenKey(ctx)
}

// rebound is the family as its next refresh token holds it. Only a public client's
// is bound: any other authenticates, and may change its key (RFC 9449, 5).
func (f family) rebound(ctx context.Context, c *client.Client) family {
	if f.DPoPKey = ""; (c.Public && !f.Asserted) || f.LoginAPI {
		f.DPoPKey = dpop.ProvenKey(ctx)
	}
	return f
}

func typeOf(claims *token.Access) string {
	if claims.Confirmation.Key != "" {
		return dpop.Scheme
	}
	return bearerType
}
