package credential

import (
	"context"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
	"github.com/foyer-sso/foyer/shared/storage/store"
)

// The refusals of LinkSocial.
var (
	ErrOtherLinked = fault.New(fault.Conflict, "another account at this provider is already linked to yours").
			WithCode("SOCIAL_ALREADY_LINKED")
	errLinkedElsewhere = fault.New(fault.Conflict, "that account is already linked to someone else").WithCode("SOCIAL_ACCOUNT_IN_USE")
	ErrSocialClosed    = fault.New(fault.Forbidden, "this provider can no longer be used to sign in").WithCode("SOCIAL_PROVIDER_CLOSED")
)

// LinkSocial lets an account at a social provider sign in as u, a Clone for directory.PutUser. It mails the user.
// The caller has checked that one person holds both.
func LinkSocial(ctx context.Context, env *app.Env, tx *store.Tx, t *tenant.Tenant, u *directory.User, id directory.Identity) error {
	providerID, _ := id.Source.SocialID()
	switch {
	case !t.SocialOpen(providerID):
		return ErrSocialClosed
	case u.Is(id):
		return nil
	case u.Subject(id.Source) != "":
		return ErrOtherLinked
	}
	if holder, err := directory.UserByIdentity(ctx, tx.Space, id); err != nil {
		return err
	} else if holder != nil {
		return errLinkedElsewhere
	}
	u.SetIdentity(id)
	linked := Notice{"{provider} can now be used to sign in as %s.", "Ora è possibile accedere come %s con {provider}."}
	return linked.announce(ctx, env, tx, u, t.SocialProvider(providerID), "social_login.linked")
}

// UnlinkSocial undoes LinkSocial. The caller ends the sessions that the provider has made.
func UnlinkSocial(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User, p *tenant.SocialProvider) error {
	u.SetIdentity(directory.Identity{Source: directory.SocialSource(p.ID)})
	unlinked := Notice{"{provider} can no longer be used to sign in as %s.", "Non è più possibile accedere come %s con {provider}."}
	return unlinked.announce(ctx, env, tx, u, p, "social_login.unlinked")
}

func unlinkAll(ctx context.Context, env *app.Env, tx *store.Tx, t *tenant.Tenant, u *directory.User) error {
	for _, p := range t.SocialProviders {
		if u.Subject(directory.SocialSource(p.ID)) == "" {
			continue
		}
		if err := UnlinkSocial(ctx, env, tx, u, &p); err != nil {
			return err
		}
	}
	return nil
}

func (n Notice) announce(ctx context.Context, env *app.Env, tx *store.Tx, u *directory.User, p *tenant.SocialProvider, event string) error {
	name := strings.NewReplacer("{provider}", strings.ReplaceAll(p.Name, "%", "%%"))
	if err := (Notice{name.Replace(n.english), name.Replace(n.italian)}).Send(ctx, env, tx, u, ""); err != nil {
		return err
	}
	return audit.Record(ctx, tx, audit.Event{
		Type: event, Target: u.Target(), UserID: u.ID, Details: map[string]string{"providerId": p.ID, "provider": p.Slug},
	})
}
