package federation

import (
	"encoding/pem"
	"slices"
	"strings"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/connections/connection"
	"github.com/foyer-sso/foyer/shared/connections/scim/scimtoken"
	"github.com/foyer-sso/foyer/shared/connections/setuplink"
	"github.com/foyer-sso/foyer/shared/connections/upstream"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// setupView is the data of every page in setup/pages.
type setupView struct {
	Link     *setuplink.Link
	Provider setuplink.Provider
	// App is what the customer knows the tenant as.
	App, Organization string

	Steps                  []setupStep
	Base, Here, Back, Next string
	// Done is that of the step in hand.
	Done bool
	// failed names the form that was refused.
	failed string

	// What the provider must be told.
	RedirectURI, LoginURL, SCIMURL, SCIMToken string

	// Renewable is offered in the first step.
	Renewable []*connection.Connection

	Domains  []setuplink.Domain
	Verified []string
	// Missing is what stands in the way of the last step, or of any.
	Missing       string
	NeedsApproval bool
}

type setupStep struct {
	Label, Href         string
	Done, Open, Current bool
	name, title, lead   string
}

// firstUndone names the first step that is not done. The last step never is.
func (v setupView) firstUndone() string {
	return v.Steps[slices.IndexFunc(v.Steps, func(step setupStep) bool { return !step.Done })].name
}

// Providers lists the choices of the first step.
func (setupView) Providers() []setuplink.Provider { return setuplink.Providers() }

// Unfolded reports whether one of a step's forms is the one to show.
func (v setupView) Unfolded(form string) bool {
	if v.failed != "" || v.Done {
		return form == v.failed
	}
	if v.Link.Renews && v.Link.Draft.SAML != nil && v.Link.Draft.SAML.MetadataURL == "" {
		return form == "file"
	}
	return form == "url" || form == "client" || form == "file" && v.Provider.ID == "google"
}

// Certificates are those that a SAML draft trusts, in PEM.
func (v setupView) Certificates() string {
	var text strings.Builder
	for _, der := range v.Link.Draft.SAML.IdP.Certificates {
		text.Write(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
	}
	return text.String()
}

// OutsideDomain is the domain of a test that passed, if it is not one of the verified ones.
func (v setupView) OutsideDomain() string {
	if name := v.Link.Test.Domain(); !slices.Contains(v.Verified, name) {
		return name
	}
	return ""
}

// Failure is that of the test, in this page's words.
func (v setupView) Failure() upstream.Failure {
	f := *v.Link.Test.Failure
	f.Remedy = plainWords(f.Remedy)
	return f
}

// plainWords puts the pages' labels in place of the API's field names, and drops advice that only a tenant can take.
func plainWords(message string) string {
	return strings.NewReplacer(
		"metadataUrl is required, or else metadataXml, or idpEntityId, idpSsoUrl and idpCertificate", "enter your provider's metadata",
		"choose one by its entity ID (idpEntityId), such as", "use the metadata of only one, or enter its values by hand. It lists",
		"metadataUrl", "the metadata URL", "idpEntityId", "the entity ID", "idpSsoUrl", "the sign-in URL", "idpCertificate", "the certificate",
		"issuerUrl", "the issuer URL", "clientId", "the client ID", "clientSecret", "the client secret",
		"attributeMapping.email", "the Email field below", "attributeMapping.subject", "the Identifier field below",
		" If it cannot do that, allow SHA-1 on this connection.", "",
	).Replace(message)
}

// describe fills in what needs no further read.
func (s *setup) describe() setupView {
	l, issuer := s.Link, s.env.Settings.Issuer
	v := setupView{
		Link: l, Provider: setuplink.ProviderOf(l.Provider), App: browser.Brand(s.Tenant).Title, Organization: s.Organization.Name,
		Base: setuplink.Path + "/" + l.ID, Here: setupPath(l.ID, s.step), SCIMURL: scimtoken.BaseURL(issuer),
	}
	if l.Draft != nil {
		v.RedirectURI, v.LoginURL = l.Draft.CallbackURL(s.env, s.Tenant.ID), issuer+connection.StartURL(s.Tenant.ID, l.Draft.ID, "", "")
	}
	return v
}

func (s *setup) view() (v setupView, err error) {
	v = s.describe()
	if v.Domains, err = s.Domains(s.r.Context()); err != nil {
		return v, err
	}
	v.Verified = setuplink.Verified(v.Domains)
	chosen, connected, provider := s.Link.Draft != nil, s.Link.Summary() != "", v.Provider.Name
	if v.Provider.Generic() {
		provider = "your provider"
	}
	v.Steps = []setupStep{
		{name: "provider", Label: "Provider", Open: true, Done: chosen,
			title: "Choose your identity provider", lead: "Let the people of " + v.Organization + " sign in to " + v.App + " with their work accounts."},
		{name: "application", Label: "Application", Open: chosen, Done: connected,
			title: "Add " + v.App + " to " + provider, lead: "Keep this page open, and follow the steps in another tab."},
		{name: "connect", Label: "Connect", Open: chosen, Done: s.Link.Connected() || s.Link.Test.Passed() && !s.Link.Unchanged,
			title: "Connect " + provider, lead: "Tell " + v.App + " where your people sign in, and how to know that an answer is genuine."},
		{name: "domain", Label: "Domain", Open: chosen, Done: len(v.Verified) > 0,
			title: "Verify your domain", lead: "Only addresses in a verified domain can sign in through your provider."},
		{name: "test", Label: "Test", Open: connected, Done: s.Link.Test.Passed(),
			title: "Test a sign-in", lead: "See what your provider sends before anyone depends on it."},
		{name: "finish", Label: "Turn on", Open: connected, title: "Turn on single sign-on", lead: "Check these details one last time."},
	}
	for i := range v.Steps {
		v.Steps[i].Href, v.Steps[i].Current = setupPath(s.Link.ID, v.Steps[i].name), v.Steps[i].name == s.step
	}
	return v, nil
}

// render shows the step in hand, or goes back to one that can be taken.
func (s *setup) render(problem error) error {
	v, err := s.view()
	if err != nil {
		return err
	}
	at := slices.IndexFunc(v.Steps, func(step setupStep) bool { return step.Current })
	switch {
	case at < 0:
		return errNoStep
	case !v.Steps[at].Open && problem != nil:
		return problem
	case !v.Steps[at].Open:
		return s.goTo(v.firstUndone())
	}
	v.place(at)
	if s.step == "provider" {
		if v.Renewable, err = s.Renewable(s.r.Context()); err != nil {
			return err
		}
	}
	if s.step == "finish" {
		if err := s.Link.Ready(v.Verified); err != nil {
			v.Missing = fault.From(err).Message
		} else if s.Link.SelfServed && !s.Governs {
			v.Missing = setuplink.ErrNeedsOwner.Message
		} else if v.NeedsApproval, err = s.NeedsApproval(s.r.Context()); err != nil {
			return err
		}
	}
	if problem != nil {
		plain := *fault.From(problem)
		plain.Message = plainWords(plain.Message)
		v.failed, problem = s.field("by"), &plain
	}
	return s.setupKit.Render(s.env, s.w, s.r, s.step, page.View{
		Layout: page.Wide, Brand: browser.Brand(s.Tenant), Title: v.Steps[at].title, Lead: v.Steps[at].lead, Err: problem, Data: v,
	})
}

func (v *setupView) place(at int) {
	// The step that only shows instructions has nothing to complete.
	const application = 1
	v.Steps[application].Done = v.Steps[application].Done || at > application
	v.Done = v.Steps[at].Done || at == application
	if at > 0 {
		v.Back = v.Steps[at-1].Href
	}
	if at+1 < len(v.Steps) && v.Steps[at+1].Open {
		v.Next = v.Steps[at+1].Href
	}
}
