package setuplink

import (
	"context"
	"slices"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/directory/apikey"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// Ready says what is still to do before Finish, if anything is.
func (l *Link) Ready(verified []string) error {
	switch {
	case l.Summary() == "":
		return errNoDetails
	case l.Unchanged:
		return fault.New(fault.Conflict, "enter the new certificate or secret first")
	case len(verified) == 0:
		return fault.New(fault.Conflict, "verify a domain first")
	case !l.Test.Passed():
		return fault.New(fault.Conflict, "make a test sign-in that works first")
	case !slices.Contains(verified, l.Test.Domain()):
		return fault.New(fault.Conflict, "the test signed in an address at %s: verify that domain, or test as someone else", l.Test.Domain())
	}
	return nil
}

// OffersSCIM reports whether Finish can make a provisioning token. One for a renewal would work before its approval.
func (l *Link) OffersSCIM() bool { return l.SCIM && !l.Renews && ProviderOf(l.Provider).HasSCIM() }

// NeedsApproval reports whether the organization has a connection already.
// A disabled one counts, or a forgotten link could undo the tenant's decision to disable it.
// A self-served link needs approval only then.
func (p *Portal) NeedsApproval(ctx context.Context) (bool, error) {
	existing, err := connection.OfOrganization(ctx, p.Space, p.Link.OrganizationID)
	if p.Link.SelfServed {
		return slices.ContainsFunc(existing, func(c *connection.Connection) bool { return c.Disabled }), err
	}
	return len(existing) > 0, err
}

// Finish closes the link, and turns the draft on or submits it for approval. With scim
// it returns a provisioning token, which opens nothing until the connection exists.
func (p *Portal) Finish(ctx context.Context, scim bool) (token string, err error) {
	err = p.change(ctx, func(tx *store.Tx, l *Link) error {
		domains, err := l.domains(ctx, p.Space)
		if err != nil {
			return err
		}
		l.Domains = Verified(domains)
		if err := l.Ready(l.Domains); err != nil {
			return err
		}
		proposed, err := l.propose(ctx, p.env, p.Space)
		if err != nil {
			return err
		}
		if err := p.checkSelfServed(l, proposed); err != nil {
			return err
		}
		if scim {
			if token, err = l.issueToken(ctx, tx); err != nil {
				return err
			}
		}
		if approval, err := p.NeedsApproval(ctx); err != nil {
			return err
		} else if !approval && (l.SelfServed || len(proposed.olds) == 0) {
			return l.goLive(ctx, tx, proposed, "completed")
		}
		l.Closed, l.Replaces = AwaitingApproval, l.replaces(proposed)
		return l.put(ctx, tx, "approval_requested")
	})
	if err != nil {
		return "", err
	}
	return token, nil
}

func (l *Link) issueToken(ctx context.Context, tx *store.Tx) (string, error) {
	if !l.OffersSCIM() {
		return "", fault.New(fault.Forbidden, "this link does not offer provisioning")
	}
	maker, err := scimtoken.MakerIn(ctx, tx.Space, l.OrganizationID)
	if err != nil {
		return "", err
	}
	_, token, err := apikey.CreateIn(ctx, tx, apikey.Spec{Kind: apikey.SCIM, Subject: l.Draft.ID, Maker: maker, Name: "From the set-up link"})
	return token, err
}

func (l *Link) replaces(p proposal) (ids []string) {
	if l.Renews {
		return nil
	}
	for _, old := range p.olds {
		ids = append(ids, old.ID)
	}
	return ids
}

func (l *Link) goLive(ctx context.Context, tx *store.Tx, p proposal, event string) error {
	if l.Replaces = l.replaces(p); l.Renews {
		p.olds = nil
	}
	if err := connection.Replace(ctx, tx, p.next, p.olds); err != nil {
		return err
	}
	l.close(Completed)
	return l.put(ctx, tx, event)
}
