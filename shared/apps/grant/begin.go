package grant

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// family is what the user lets the client do by allowing the request, in the organization that live is seen from.
func (r Request) family(live *session.Live) (family, error) {
	if err := CheckPolicy(live.Org, r.Client); err != nil {
		return family{}, err
	}
	f := newFamily(live, r.Client, r.Granted())
	f.ACR, f.MaxAge, f.DPoPKey = r.metACR(live), r.MaxAge, r.DPoPKey
	// Without a consent, a third party's offline grant would be in no list from which an organization's admin could end it.
	f.Offline = r.Offline() && live.Impersonation == nil && (r.Client.FirstParty || r.consent != nil)
	switch {
	case r.NeedsStepUp(live):
		return family{}, ErrNoSecondFactor
	case r.consent != nil && r.consent.OrgID != f.OrgID:
		return family{}, errMoved
	case r.consent != nil:
		f.ID = r.consent.ID + "." + f.ID
	}
	if r.Resource != nil {
		f.ResourceID = r.Resource.ID
	}
	return f, nil
}

// begin issues the family's first tokens, in the transaction in which spend uses up the code that stood for it.
func (f family) begin(ctx context.Context, env *app.Env, in call, b *basis, nonce string, spend func(*store.Tx) error) (*Tokens, error) {
	c, browser := in.client.Client, b.Live
	if err := TargetsIn(in.form).match(ctx, env, c, b); err != nil {
		return nil, err
	}
	f.Asserted = c.Public && in.client.Method == client.PrivateKeyJWT
	if f.Offline = f.Offline && c.OfflineAccess; f.Offline {
		if closed, err := connectionClosed(ctx, browser); err != nil {
			return nil, err
		} else if closed { // It would have ended already, so the client gets an ordinary grant.
			f.Offline, f.Scope = false, f.Scope.without(Offline)
		}
	}
	if f.Offline {
		b.Live = browser.Detach(c.ID)
		f.SessionID = b.ID
	}
	r, err := f.sign(ctx, env, c, b, asked{scope: f.Scope, nonce: nonce, idToken: true})
	if err != nil {
		return nil, err
	}
	err = browser.Update(ctx, func(tx *store.Tx) error {
		if err := spend(tx); err != nil {
			return err
		}
		r.store(env, tx, b.Live)
		if f.Offline {
			// The client is still told of the browser's sign-out. Writing both sessions makes this lose to a revocation.
			browser.Join(tx, c.ID, time.Time{})
			browser.Put(tx)
			b.Put(tx)
		}
		return nil
	})
	if err != nil {
		return nil, asSessionEnded(err)
	}
	return r.Tokens, nil
}
