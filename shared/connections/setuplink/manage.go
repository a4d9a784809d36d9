package setuplink

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/directory/domain"
	"github.com/foyer-sso/foyer/shared/storage/seal"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The lifetimes of a link.
const (
	defaultLifetime = 7 * 24 * time.Hour
	MaxLifetime     = 30 * 24 * time.Hour
)

// Input describes a new link.
type Input struct {
	// OrganizationID may also be a customer number.
	OrganizationID string
	// Email, if given, is mailed the link.
	Email       string
	Lifetime    time.Duration
	DefaultRole string
	SCIM        bool
	// Domains are taken on the tenant's word, with no proof by DNS.
	Domains []string
}

// Create makes a link and returns its URL, which is never available again.
func Create(ctx context.Context, env *app.Env, space store.Space, in Input) (l *Link, url string, err error) {
	t, err := tenant.Get(ctx, space)
	if err != nil {
		return nil, "", err
	}
	org, err := directory.FindOrganization(ctx, space, in.OrganizationID)
	if fault.Refused(err) {
		return nil, "", fault.Field("organizationId", "must be the id or number of one of this tenant's organizations")
	} else if err != nil {
		return nil, "", err
	}
	if l, err = in.link(t, org, space.Now()); err != nil {
		return nil, "", err
	}
	if err := l.startDomains(ctx, space, in.Domains); err != nil {
		return nil, "", err
	}
	// These need no proof, but the holder is offered one.
	for _, name := range l.Domains {
		if _, err := domain.Claim(ctx, space, name, org.ID); err != nil {
			return nil, "", err
		}
	}
	err = space.Update(ctx, func(tx *store.Tx) error {
		url = env.Settings.Issuer + Path + "?token=" + secrets.Issue(tx, l.ID, l.Expiry().Sub(l.Created))
		if l.Unmailed = l.Email != "" && env.NoMail; l.Email != "" && !l.Unmailed {
			if err := mail.Queue(ctx, tx, env.Sealer, l.invitation(t, org, url)); err != nil {
				return err
			}
		}
		return l.put(ctx, tx, "created")
	})
	return l, url, err
}

func (in Input) link(t *tenant.Tenant, org *directory.Organization, now time.Time) (_ *Link, err error) {
	if in.Lifetime < 0 || in.Lifetime > MaxLifetime {
		return nil, fault.Field("expiresIn", "must be positive, and at most 30 days")
	}
	l := &Link{
		ID: fmt.Sprintf("setup_%011x%s", now.UnixMilli(), secret.ID("")[:13]), OrganizationID: org.ID, SCIM: in.SCIM,
		Created: now, Expires: now.Add(cmp.Or(in.Lifetime, defaultLifetime)),
	}
	if in.Email != "" {
		if l.Email, err = valid.Email("email", in.Email); err != nil {
			return nil, err
		}
	}
	if in.DefaultRole != "" {
		l.DefaultRole, err = t.Role("defaultRole", in.DefaultRole)
	}
	return l, err
}

// startDomains also lists those that the organization signs in with now, so that a replacement forgets none.
func (l *Link) startDomains(ctx context.Context, space store.Space, given []string) error {
	if len(given) > connection.MaxDomains {
		return fault.Field("domains", "must have at most %d entries", connection.MaxDomains)
	}
	for _, name := range given {
		name, err := domain.Normalise("domains", name)
		if err != nil {
			return err
		}
		if err := l.checkHolder(ctx, space, name); err != nil {
			return err
		}
		l.Given = append(l.Given, name)
	}
	existing, err := connection.OfOrganization(ctx, space, l.OrganizationID)
	names := slices.Clone(l.Given)
	for _, c := range existing {
		if c.Active() {
			names = append(names, c.Domains...)
		}
	}
	for _, name := range names {
		if !slices.Contains(l.Domains, name) && len(l.Domains) < connection.MaxDomains {
			l.Domains = append(l.Domains, name)
		}
	}
	return err
}

func (l *Link) invitation(t *tenant.Tenant, org *directory.Organization, url string) mail.Message {
	return mail.SetupLink.Message(t, mail.Letter{To: l.Email, URL: url, Expires: l.Expires, Values: map[string]string{
		"organization": org.Name, "expires": l.Expires.Format("2 January 2006, 15:04 UTC"),
	}})
}

// Revoke stops a link at once, or turns down the change that it asks approval for. Doing so again changes nothing.
func Revoke(ctx context.Context, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		l, err := Get(ctx, space, id)
		switch {
		case err != nil || l.Closed == Revoked:
			return err
		case l.Closed == Completed:
			return fault.New(fault.Conflict, "this link has already made its connection: disable or delete that instead")
		}
		l.close(Revoked)
		return l.put(ctx, tx, "revoked")
	})
}

// Approve does what a link's Preview shows. Doing so again changes nothing.
func Approve(ctx context.Context, env *app.Env, space store.Space, id string) error {
	return space.Update(ctx, func(tx *store.Tx) error {
		l, err := Get(ctx, space, id)
		if err != nil || l.Approved {
			return err
		}
		if l.Closed != AwaitingApproval {
			return fault.New(fault.Conflict, "this link is %s, and is not awaiting approval", l.Status(tx.Now()))
		}
		p, err := l.approvable(ctx, env, space)
		if err == nil {
			l.Approved = true
			err = l.goLive(ctx, tx, p, "approved")
		}
		if fault.Refused(err) {
			// A second click may have seen the link before the first one's commit, and the domains after it.
			if now, _ := Get(ctx, space, id); now != nil && now.Approved {
				tx.Retry()
				return nil
			}
		}
		return err
	})
}

// DeleteAll removes an organization's links, and hands back the id of each draft first, since a SCIM token may be waiting for it.
func DeleteAll(ctx context.Context, space store.Space, orgID string, forget func(draftID string) error) error {
	for l, err := range links.All(ctx, space, "") {
		if err != nil {
			return err
		}
		if l.OrganizationID != orgID {
			continue
		}
		if l.Draft != nil {
			if err := forget(l.Draft.ID); err != nil {
				return err
			}
		}
		tx := space.Begin()
		links.Remove(tx, l.ID)
		awaiting.Remove(tx, l.ID)
		if err := tx.Commit(ctx); err != nil {
			return err
		}
	}
	return nil
}

// close drops what only an unfinished link needs: the draft's secret, and all of the test but its address.
func (l *Link) close(status string) {
	tested := l.Test
	if l.Closed, l.Test = status, nil; l.Draft != nil {
		l.Draft.Secret = seal.Value{}
	}
	if status == Completed && tested.Passed() {
		l.Test = &Test{Profile: upstream.Profile{Email: tested.Profile.Email}}
	}
}
