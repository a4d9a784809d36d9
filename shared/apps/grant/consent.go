package grant

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Consent is a user's leave for a third-party client. It holds in one
// organization, so that a session confined to one decides nothing for another.
type Consent struct {
	store.Meta
	// ID starts the id of each family that rests on the consent, so that one write ends them all.
	ID       string    `json:"id"`
	ClientID string    `json:"clientId"`
	OrgID    string    `json:"orgId,omitempty"`
	Scope    Scope     `json:"scope"`
	Given    time.Time `json:"given"`
	// Resources has the permissions allowed at each resource, by its id. Two resources may use the same names.
	Resources map[string]Scope `json:"resources,omitempty"`
	// Offline means that the user was told that access outlives a sign-out.
	Offline bool `json:"offline,omitempty"`
	// OfflineAt has the scopes that they were told that about, by the id of their resource or, for none, by "".
	OfflineAt map[string]Scope `json:"offlineAt,omitempty"`
	// PolicyRevision is that of the organization's policy for third-party clients when the consent began.
	PolicyRevision int `json:"policyRevision,omitempty"`
	// Provided has what the organization's identity provider has allowed at each resource, by ID-JAGs. It spares
	// the user no question. ProviderOnly means that the user has allowed nothing themselves.
	Provided     map[string]Scope `json:"provided,omitempty"`
	ProviderOnly bool             `json:"providerOnly,omitempty"`
	// ClientName is as it is now. Consents fills it.
	ClientName string `json:"-"`
}

var consents = store.TenantKind[Consent]("consent")

func consentKey(live *session.Live, c *client.Client) string {
	return store.Join(live.UserID, c.ID, orgOf(live))
}

// newConsent allows nothing yet. It takes the place of ended, which the policy has ended, if that is not nil.
func newConsent(live *session.Live, c *client.Client, ended *Consent) *Consent {
	fresh := &Consent{ID: secret.ID(""), ClientID: c.ID, OrgID: orgOf(live), PolicyRevision: policyRevision(live.Org, c)}
	if ended != nil {
		fresh.Meta = ended.Meta
	}
	return fresh
}

// NeedsConsent reports whether the user has yet to allow all that the request asks. If not, the request
// rests on that consent. It fails as CheckPolicy does, by the organization as it is now, which it leaves in live.
func (r *Request) NeedsConsent(ctx context.Context, live *session.Live) (bool, error) {
	if r.Client.FirstParty {
		return false, nil
	}
	var given *Consent
	var org *directory.Organization
	if err := live.Space.Load(ctx, consents.Into(consentKey(live, r.Client), &given), directory.OrganizationInto(orgOf(live), &org)); err != nil {
		return true, err
	}
	live.Org = cmp.Or(org, live.Org)
	if err := CheckPolicy(live.Org, r.Client); err != nil || !given.holdsIn(live.Org) {
		return true, err
	}
	r.consent = given
	// Any program can give the id of a client that registered itself, so the user is asked each time (RFC 8252, 8.6).
	return r.Client.SelfRegistered() || !given.covers(*r), nil
}

func (r Request) resourceID() string {
	if r.Resource == nil {
		return ""
	}
	return r.Resource.ID
}

func (c *Consent) covers(r Request) bool {
	if c.ProviderOnly || (r.Offline() && !c.OfflineAt[r.resourceID()].covers(r.Granted())) {
		return false
	}
	if r.Resource == nil {
		return c.Scope.covers(r.Granted())
	}
	permissions, allowed := c.Resources[r.Resource.ID]
	return allowed && permissions.covers(r.Beyond()) && c.Scope.covers(r.Granted().among(standardScopes()))
}

func (c *Consent) add(r Request) {
	c.Offline, c.ProviderOnly = c.Offline || r.Offline(), false
	if r.Offline() {
		if c.OfflineAt == nil {
			c.OfflineAt = map[string]Scope{}
		}
		c.OfflineAt[r.resourceID()] = c.OfflineAt[r.resourceID()].with(r.Granted()).among(userScopes(r.Client, r.Resource))
	}
	if r.Resource == nil {
		c.Scope = c.Scope.with(r.Granted()).among(userScopes(r.Client, nil))
		return
	}
	if c.Resources == nil {
		c.Resources = map[string]Scope{}
	}
	c.Scope = c.Scope.with(r.Granted().among(standardScopes()))
	c.Resources[r.Resource.ID] = c.Resources[r.Resource.ID].with(r.Beyond()).among(r.Resource.Permissions)
}

// Allow adds what the request asks to what the user has allowed the client.
func (r *Request) Allow(ctx context.Context, live *session.Live) error {
	key := consentKey(live, r.Client)
	return live.Space.Update(ctx, func(tx *store.Tx) error {
		c, err := consents.Get(ctx, tx.Space, key)
		if err != nil {
			return err
		}
		if !c.holdsIn(live.Org) {
			c = newConsent(live, r.Client, c)
		}
		c.add(*r)
		c.Given, c.ClientName, r.consent = tx.Now(), r.Client.Name, c
		consents.Put(tx, key, c)
		event := c.event("consent.granted", live.UserID)
		if r.Resource != nil {
			event.Details["resource"], event.Details["permissions"] = r.Resource.Identifier, string(c.Resources[r.Resource.ID])
		}
		return audit.Record(live.Act(ctx), tx, event)
	})
}

// ConsentWithdrawn is the type of the event that package logout answers with notices to the client.
const ConsentWithdrawn = "consent.withdrawn"

func (c *Consent) event(eventType, userID string) audit.Event {
	e := audit.Event{
		Type: eventType, Target: audit.Target{Type: "client", ID: c.ClientID, Name: c.ClientName},
		UserID: userID, OrgID: c.OrgID, Details: map[string]string{"scope": string(c.Scope)},
	}
	if c.Offline {
		e.Details["offline"] = "true"
	}
	return e
}

// Consents lists those of the user's that the session reaches and that still hold, for clients that still exist.
func Consents(ctx context.Context, live *session.Live) ([]*Consent, error) {
	var given []*Consent
	var ids, orgIDs []string
	for c, err := range consents.All(ctx, live.Space, store.Join(live.UserID, "")) {
		if err != nil {
			return nil, err
		}
		if !live.Confined || c.OrgID == live.OrgID {
			given, ids, orgIDs = append(given, c), append(ids, c.ClientID), append(orgIDs, c.OrgID)
		}
	}
	clients, err := client.ByID(ctx, live.Space, ids)
	if err != nil {
		return nil, err
	}
	orgs, err := directory.GetOrganizations(ctx, live.Space, slices.Compact(slices.Sorted(slices.Values(orgIDs))))
	return slices.DeleteFunc(given, func(c *Consent) bool {
		found := clients[c.ClientID]
		if found != nil {
			c.ClientName = found.Name
		}
		return found == nil || slices.ContainsFunc(orgs, func(o *directory.Organization) bool { return o.ID == c.OrgID && !c.holdsIn(o) })
	}), err
}

// Withdraw takes back one of Consents, and ends every code and token that rests on it. Any other id changes nothing.
func Withdraw(ctx context.Context, live *session.Live, id string) error {
	given, err := Consents(ctx, live)
	i := slices.IndexFunc(given, func(c *Consent) bool { return c.ID == id })
	if err != nil || i < 0 {
		return err
	}
	return given[i].withdraw(live.Act(ctx), live.Space, live.UserID, "")
}

// withdraw changes nothing if the consent has gone since it was read. The reason is empty if it is the user's own wish.
func (c *Consent) withdraw(ctx context.Context, space store.Space, userID, reason string) error {
	known, err := client.ByID(ctx, space, []string{c.ClientID})
	if err != nil {
		return err
	}
	key, offline := store.Join(userID, c.ClientID, c.OrgID), false
	err = space.Update(ctx, func(tx *store.Tx) error {
		current, err := consents.Get(ctx, space, key)
		if offline = false; current == nil || current.ID != c.ID {
			return err
		}
		if offline = current.Offline; known[c.ClientID] != nil {
			current.ClientName = known[c.ClientID].Name
		}
		consents.Delete(tx, key, current)
		endings.Put(tx, c.ID, &ending{tx.Now().Add(endingLifetime)})
		e := current.event(ConsentWithdrawn, userID)
		if reason != "" {
			e.Details["reason"] = reason
		}
		return audit.Record(ctx, tx, e)
	})
	if err != nil || !offline {
		return err
	}
	// Their tokens have ended already. This keeps the sessions from being listed as live.
	return session.RevokeOffline(ctx, space, userID, "consent_withdrawn", func(s *session.Session) bool {
		return s.Offline.ClientID == c.ClientID && s.OrgID == c.OrgID
	})
}

// DeleteConsents removes those of a user who has been deleted. It is safe to repeat.
func DeleteConsents(ctx context.Context, space store.Space, userID string) error {
	return deleteConsents(ctx, space, userID, func(*Consent) bool { return true })
}

// DeleteConsentsIn removes those that a user gave in an organization that has been deleted.
func DeleteConsentsIn(ctx context.Context, space store.Space, userID, orgID string) error {
	return deleteConsents(ctx, space, userID, func(c *Consent) bool { return c.OrgID == orgID })
}

func deleteConsents(ctx context.Context, space store.Space, userID string, chosen func(*Consent) bool) error {
	for c, err := range consents.All(ctx, space, store.Join(userID, "")) {
		if err == nil && chosen(c) {
			err = space.Update(ctx, func(tx *store.Tx) error {
				consents.Remove(tx, store.Join(userID, c.ClientID, c.OrgID))
				uses.Remove(tx, c.ID)
				return nil
			})
		}
		if err != nil {
			return err
		}
	}
	return nil
}
