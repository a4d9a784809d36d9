// Package grant turns a session into tokens for a client: codes, refresh tokens and access tokens.
//
// All the tokens that stem from one code, or one direct login, are a family.
// They last only while the session does, and can be ended together without it.
// Tokens are signed before anything is written, so a failure of KMS spends nothing.
package grant

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/apps/resource"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals.
var (
	errCode         = fault.OAuth(fault.InvalidGrant, "Invalid or expired authorization code")
	ErrRefreshToken = fault.New(fault.Unauthenticated, "Invalid or expired refresh token").WithOAuth(fault.InvalidGrant)
	ErrSessionEnded = fault.New(fault.Unauthenticated, "Session expired or revoked").WithOAuth(fault.InvalidGrant)
)

// startAgain is the remedy for a grant that is gone for good.
const startAgain = "Have the application send the person to /authorize again."

// family is what a user has let a client do. Each of its codes and refresh tokens has a copy.
type family struct {
	ID        string `json:"id"`
	ClientID  string `json:"clientId"`
	SessionID string `json:"sessionId"`
	OrgID     string `json:"orgId,omitempty"`
	Scope     Scope  `json:"scope"`
	// LoginAPI families were started through the login API, whose refresh takes no client credentials.
	LoginAPI bool `json:"loginApi,omitempty"`
	// ClientEpoch is the client's, as it was when the family began.
	ClientEpoch int `json:"clientEpoch,omitempty"`
	// PolicyRevision is that of the organization's policy for third-party clients, as it was then.
	PolicyRevision int `json:"policyRevision,omitempty"`
	// NoRefresh families get no refresh token.
	NoRefresh bool `json:"noRefresh,omitempty"`
	// ResourceID is the audience of the access tokens, if that is a resource.
	ResourceID string `json:"resourceId,omitempty"`
	// ACR is the value of acr_values that the sign-in met.
	ACR string `json:"acr,omitempty"`
	// Methods is the session's when the family began: a later second factor adds nothing (RFC 9068, 2.2.1).
	// It is nil in an older record, which follows its session.
	Methods []string `json:"methods,omitzero"`
	// MaxAge means that the request had max_age, so its access tokens have auth_time (RFC 9470, 5).
	MaxAge bool `json:"maxAge,omitempty"`
	// Offline families get a session of their own when their code is exchanged.
	Offline bool `json:"offline,omitempty"`
	// NoAuthTime means that nobody has said when the user last signed in.
	NoAuthTime bool `json:"noAuthTime,omitempty"`
	// Asserted families began with the key of a client that may also call without it. Each refresh needs the key too.
	Asserted bool `json:"asserted,omitempty"`
	// DPoPKey is the thumbprint of the key that this code or refresh token is bound to, if any.
	DPoPKey string `json:"dpopKey,omitempty"`
}

// consentID is that of the consent that the family rests on, or "".
func (f family) consentID() string {
	if id, _, ok := strings.Cut(f.ID, "."); ok {
		return id
	}
	return ""
}

// ending marks a family, a consent or a client's own token as revoked. No refresh writes
// it, so none that races a revocation can undo it.
type ending struct {
	Expires time.Time `json:"expires"`
}

func (e *ending) Expiry() time.Time { return e.Expires }

var endings = store.GlobalKind[ending]("grant-ended", store.Spread)

// endingLifetime outlasts the longest refresh token that can be configured.
const endingLifetime = 367 * 24 * time.Hour

// basis is what a family rests on, as it is now.
type basis struct {
	*session.Live
	// resource is nil if the family is for none.
	resource *resource.Resource
	// lastUse is that of the family's consent, if it has had one.
	lastUse *use
}

// audience is the resource's identifier, or "".
func (b *basis) audience() string {
	if b.resource == nil {
		return ""
	}
	return b.resource.Identifier
}

// permissions narrows a scope to what both the client and the user's role may now do at the resource.
func (b *basis) permissions(c *client.Client, scope Scope) Scope {
	return scope.among(c.PermissionsAt(b.resource)).among(b.resource.PermissionsOf(b.Org, b.Role))
}

// load returns the family's basis in one round trip, or ifEnded if only the family has ended.
func (f family) load(ctx context.Context, space store.Space, c *client.Client, ifEnded *fault.Error) (*basis, error) {
	return f.loadUnless(ctx, space, c, f.ID, ifEnded)
}

// loadUnless is load with the id of the ending to look for, or "" for none.
func (f family) loadUnless(ctx context.Context, space store.Space, c *client.Client, endingID string, ifEnded *fault.Error) (*basis, error) {
	var ended, withdrawn *ending
	b := &basis{}
	reads := []store.Read{endings.Into(endingID, &ended), resource.Into(f.ResourceID, &b.resource)}
	if id := f.consentID(); id != "" {
		reads = append(reads, endings.Into(id, &withdrawn), uses.Into(id, &b.lastUse))
	}
	var err error
	if b.Live, err = session.Load(ctx, space, f.SessionID, f.OrgID, reads...); err != nil {
		return nil, asSessionEnded(err)
	}
	closed := false
	if b.Offline != nil {
		if closed, err = connectionClosed(ctx, b.Live); err != nil {
			return nil, err
		}
	}
	var why string
	switch {
	case ended != nil:
		why = "was revoked, by the client or because one of its codes or refresh tokens was used twice"
	case withdrawn != nil:
		why = "rests on a consent that has been withdrawn"
	case orgOf(b.Live) != f.OrgID:
		why = "was made for no organization, in a session that has since entered one"
	case !c.OpenTo(b.Tenant):
		why = "is of a client that the tenant has switched off"
	case f.ClientEpoch < c.Epoch:
		why = "was made while the client was first-party, or had to authenticate"
	case !c.FirstParty && !b.Org.ThirdParties().Keeps(c.ID, f.PolicyRevision):
		why = "was ended by the organization's policy for third-party clients"
	case (f.ResourceID != "" || c.SelfRegistered()) && !c.Reaches(b.resource):
		why = "is for a resource that has been deleted, or taken from the client"
	case b.Offline != nil && !c.OfflineAccess:
		why = "is offline, and the client no longer has offline_access"
	case closed:
		why = "is offline, and came through a connection that has since been disabled, deleted or changed"
	default:
		return b, nil
	}
	return nil, ifEnded.Explain("a grant that is still in force", "one that "+why, startAgain)
}

func asSessionEnded(err error) error {
	if errors.Is(err, session.ErrEnded) {
		return ErrSessionEnded.WithCause(errors.Unwrap(err)).
			Explain("a live session", "one that has expired, was signed out or revoked, or whose user has lost access", startAgain)
	}
	return err
}

// end revokes every token of the family. Doing so again changes nothing.
func (f family) end(ctx context.Context, space store.Space, reason string) error {
	return recordEnding(ctx, space, f.ID, space.Now().Add(endingLifetime), audit.Event{
		Target: audit.Target{Type: "client", ID: f.ClientID}, UserID: session.UserOf(f.SessionID), OrgID: f.OrgID,
		Details: map[string]string{"reason": reason, "sessionId": f.SessionID},
	})
}

func recordEnding(ctx context.Context, space store.Space, id string, until time.Time, e audit.Event) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		if already, err := endings.Get(ctx, space, id); already != nil || err != nil {
			return err
		}
		endings.Put(tx, id, &ending{until})
		e.Type = "token.revoked"
		return audit.Record(ctx, tx, e)
	})
}
