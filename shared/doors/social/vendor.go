package social

import (
	"context"
	"time"

	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/connections/upstream/github"
	"github.com/foyer-sso/foyer/shared/connections/upstream/oidc"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/directory"
)

// Person is someone whom a provider has authenticated.
type Person struct {
	Identity directory.Identity `json:"identity"`
	// Email is empty if the provider gave no usable address. EmailState is how far it can be believed.
	Email      string               `json:"email,omitempty"`
	EmailState directory.EmailState `json:"emailState,omitempty"`
	Name       string               `json:"name,omitempty"`
	// AuthTime is when they authenticated there, if the provider says.
	AuthTime time.Time `json:"authTime,omitzero"`
}

func party(p *tenant.SocialProvider, clientSecret string) oidc.Party {
	config := upstream.OIDC{IssuerURL: p.IssuerURL, ClientID: p.ClientID, AuthMethod: p.AuthMethod}
	if p.Kind != tenant.OpenID {
		config.AuthMethod = upstream.SecretPost
	}
	if p.Kind == tenant.Google {
		config.IssuerURL = upstream.GoogleIssuer
	}
	return oidc.Party{Config: config, Secret: clientSecret, EmailOptional: true}
}

func (b *Broker) start(ctx context.Context, p *tenant.SocialProvider, flow oidc.Flow) (string, error) {
	if p.Kind == tenant.Google || p.Kind == tenant.GitHub { // Neither documents a way to ask for the password again.
		flow.Choose, flow.Fresh, flow.MaxAge = flow.Choose || flow.Fresh || flow.MaxAge != nil, false, nil
	}
	switch p.Kind {
	case tenant.GitHub:
		return github.App{ClientID: p.ClientID}.Start(flow), nil
	case tenant.Microsoft:
		return oidc.StartMicrosoft(oidc.MicrosoftAccounts(p.Accounts), party(p, ""), flow), nil
	case tenant.OpenID:
		flow.Choose = false // Not every provider knows that prompt, and some refuse it.
	default:
	}
	return b.oidc().Start(ctx, party(p, ""), flow)
}

func (b *Broker) finish(ctx context.Context, p *tenant.SocialProvider, clientSecret string, flow oidc.Flow, answer oidc.Response) (upstream.Profile, error) {
	switch p.Kind {
	case tenant.GitHub:
		return github.App{ClientID: p.ClientID, Secret: clientSecret}.Finish(ctx, b.env.Outbound, flow, answer)
	case tenant.Microsoft:
		return b.oidc().FinishMicrosoft(ctx, oidc.MicrosoftAccounts(p.Accounts), party(p, clientSecret), flow, answer)
	default:
		return b.oidc().Finish(ctx, party(p, clientSecret), flow, answer)
	}
}

func personOf(p *tenant.SocialProvider, profile upstream.Profile) (Person, error) {
	if _, err := valid.Required("sub", profile.Subject, directory.MaxSubject); err != nil || len(profile.Subject) > directory.MaxSubject {
		return Person{}, errFailed.WithCause(&upstream.Failure{
			Step: "claims", Expected: "a sub of one line and at most 1,024 bytes", Arrived: "another", Remedy: "Have the provider send a shorter subject.",
		})
	}
	person := Person{
		Identity: directory.Identity{Source: directory.SocialSource(p.ID), Subject: profile.Subject}, Name: valid.Clip(profile.Name, valid.MaxName),
	}
	if p.Kind != tenant.Google { // Google's can be months old, and no request renews it.
		person.AuthTime = profile.AuthTime
	}
	if email, err := valid.Email("email", profile.Email); err == nil {
		person.Email, person.EmailState = email, belief(p, profile, email)
	}
	return person, nil
}

// belief is how far a provider's word proves an address. Most providers check one once, and
// go on calling it verified after the mailbox has passed to someone else.
func belief(p *tenant.SocialProvider, profile upstream.Profile, email string) directory.EmailState {
	switch {
	case profile.EmailVerified == nil || !*profile.EmailVerified:
		return directory.EmailUnvouched
	case p.Kind == tenant.Microsoft:
		return directory.EmailVerified
	case p.Kind == tenant.Google && (valid.DomainOf(email) == "gmail.com" || len(profile.Attributes["hd"]) > 0):
		return directory.EmailVerified // Google runs these mailboxes.
	case p.TrustEmail:
		return directory.EmailAttested // A tenant can run the provider itself, so this is no more than the tenant's word.
	}
	return directory.EmailUnvouched
}
