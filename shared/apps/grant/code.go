package grant

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// replayWindow is how long a used code is kept, so that a replay can revoke what it issued.
const replayWindow = 24 * time.Hour

type code struct {
	Family       family `json:"family"`
	RedirectURI  string `json:"redirectUri"`
	Nonce        string `json:"nonce,omitempty"`
	VerifierHash string `json:"verifierHash,omitempty"`
	Used         bool   `json:"used,omitempty"`
}

var codes = ticket.New[code]("code", "fac_")

var authorizationCode = Type{
	Name: client.AuthorizationCode, Required: []string{"code"}, Optional: []string{"redirect_uri", "code_verifier", "resource", "audience"},
	PublicClients: true, LoginAPI: true, issue: exchangeCode,
}

var (
	errRedirectURI = fault.OAuth(fault.InvalidGrant, "redirect_uri is not the one that the code was issued for")
	errVerifier    = fault.OAuth(fault.InvalidGrant, "code_verifier does not match the request's code_challenge")
	errMoved       = fault.OAuth(fault.ConsentRequired, "the user has moved to another organization since allowing access")
)

// IssueCode returns an authorization code for the session, in the organization that live is seen from.
func IssueCode(ctx context.Context, env *app.Env, live *session.Live, r Request) (issued string, err error) {
	err = live.Update(ctx, func(tx *store.Tx) error {
		if err := r.spendHeld(ctx, tx); err != nil {
			return err
		}
		issued, err = IssueCodeIn(env, tx, live, r)
		return err
	})
	return issued, err
}

// IssueCodeIn is IssueCode as part of a larger transaction, such as a sign-in's.
func IssueCodeIn(env *app.Env, tx *store.Tx, live *session.Live, r Request) (string, error) {
	if err := r.Check(live.Tenant); err != nil {
		return "", err
	}
	f, err := r.family(live)
	if err != nil {
		return "", err
	}
	lifetime := codeLifetime(env, r.Client)
	live.Join(tx, "", tx.Now().Add(lifetime))
	return codes.Issue(tx, code{Family: f, RedirectURI: r.RedirectURI, Nonce: r.Nonce, VerifierHash: r.verifierHash()}, lifetime), nil
}

func newFamily(live *session.Live, c *client.Client, scope Scope) family {
	return family{
		ID: secret.ID(""), ClientID: c.ID, ClientEpoch: c.Epoch, PolicyRevision: policyRevision(live.Org, c),
		SessionID: live.ID, OrgID: orgOf(live), Scope: scope, Methods: append([]string{}, live.Methods...),
	}
}

func orgOf(live *session.Live) string {
	if live.Org == nil {
		return ""
	}
	return live.Org.ID
}

// exchangeCode trades a code for tokens, once. A second exchange revokes them (RFC 6749, 4.1.2).
func exchangeCode(ctx context.Context, env *app.Env, in call) (*Tokens, error) {
	t, err := findCode(ctx, env, in)
	if err != nil {
		return nil, err
	}
	tokens, err := redeemCode(ctx, env, in, t)
	return tokens, fault.Concerning(t.TenantID, err)
}

func redeemCode(ctx context.Context, env *app.Env, in call, t *ticket.Ticket[code]) (*Tokens, error) {
	c, f := in.client.Client, t.Payload.Family
	f.LoginAPI = in.endpoint == LoginAPI
	// Only a token or a used code can end a family, so that of an unused code has no ending to read.
	b, err := f.loadUnless(ctx, env.DB.Tenant(t.TenantID), c, "", errCode)
	if err != nil {
		return nil, err
	}
	// The host may have gone to another tenant since, or the URI have been withdrawn.
	if uri := t.Payload.RedirectURI; !c.AllowsRedirect(b.Tenant, uri) {
		return nil, errCode.Explain("one of the client's redirect URIs", uri, "Register the redirect URI again, or have the application use another.")
	}
	return f.begin(ctx, env, in, b, t.Payload.Nonce, func(tx *store.Tx) error {
		if t.Payload.Used { // An earlier try of this same transaction marked the code as used, and then met a conflict.
			if t, err = findCode(ctx, env, in); err != nil {
				return err
			}
		}
		t.Payload.Used, t.Expires = true, tx.Now().Add(replayWindow)
		codes.Save(tx, t)
		return nil
	})
}

// findCode checks a replay like any other offer, so that one who has only seen the code can revoke nothing.
func findCode(ctx context.Context, env *app.Env, in call) (*ticket.Ticket[code], error) {
	t, err := codes.Find(ctx, env.DB.Deployment(), in.form.Get("code"))
	if err != nil && !errors.Is(err, ticket.ErrInvalid) {
		return nil, err
	}
	if c := in.client; t == nil || t.Payload.Family.ClientID != c.ID || !c.Serves(t.TenantID) || !c.Expects(t.TenantID) {
		return nil, errCode.Explain("an unexpired code of this client and tenant", "an unknown or expired code, or another's",
			"Have the application exchange each code at once, as the client that asked for it.")
	}
	switch p, uri, verifier := t.Payload, in.form.Get("redirect_uri"), in.form.Get("code_verifier"); {
	case p.RedirectURI != uri:
		err = errRedirectURI.Explain(p.RedirectURI, cmp.Or(uri, "none"), "Have the application send the same redirect_uri to /authorize and to /token.")
	// A verifier for a code that had no challenge is a downgrade (RFC 9700, 4.8).
	case (p.VerifierHash != "" || verifier != "") && (!isVerifier(verifier) || !secret.Matches(verifier, p.VerifierHash)):
		err = errVerifier.Explain("the code_verifier of the request's code_challenge, or neither", "a missing, malformed or different code_verifier",
			"Have the application keep each request's verifier until its code comes back.")
	case !p.Family.provenBy(ctx):
		err = errOtherKey
	case p.Used:
		err = cmp.Or(p.Family.end(ctx, env.DB.Tenant(t.TenantID), "code_replayed"), error(errCode.Explain("an unused code", "a code that had been exchanged",
			"Its tokens have been revoked. Have the application exchange each code once, even if its callback is loaded twice.")))
	default:
		return t, nil
	}
	return nil, fault.Concerning(t.TenantID, err)
}
