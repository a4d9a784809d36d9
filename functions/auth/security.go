package auth

import (
	"errors"

	"github.com/foyer-sso/foyer/shared/doors/credential"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/factor/passkey"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

type securityPanel struct {
	Password bool
	// Forgot is where a user who may have a password, and has none, gets one.
	Forgot            string
	App               bool
	Passkeys          []factor.Passkey
	PasskeysAvailable bool
	Recovery          int
	RecoveryLow       bool
}

type passwordPage struct{ For, Email string }

// security is nil for a user whose provider decides everything about signing in.
func (a account) security() (*securityPanel, error) {
	u := a.live.User
	if a.live.Confined || (!credential.Allowed(a.tenant, u) && !a.live.Door.NeedsSecondFactor() && !u.HasSecondFactor) {
		return nil, nil
	}
	set, err := factor.Get(a.r.Context(), a.live.Space, u.ID)
	if err != nil {
		return nil, err
	}
	panel := &securityPanel{
		Password: credential.Has(a.tenant, u), App: set.HasApp(), Passkeys: set.Passkeys,
		PasskeysAvailable: passkey.Available(a.env.Settings), Recovery: len(set.Recovery), RecoveryLow: len(set.Recovery) <= factor.FewRecoveryCodes,
	}
	if credential.Allowed(a.tenant, u) && !a.env.NoMail {
		panel.Forgot = a.link(forgotPath, "tenant_id", a.tenant.ID, "login_hint", u.Email)
	}
	return panel, nil
}

func (a account) showPassword() error { return a.passwordForm(nil) }

func (a account) passwordForm(refusal error) error {
	return a.render("password", page.View{Title: "Change your password", Err: refusal, Data: passwordPage{a.link(""), a.live.User.Email}})
}

func (a account) changePassword() error {
	ctx, form := a.r.Context(), a.r.PostForm
	err := throttle.Network(ctx, a.live.Space, a.env.Settings)
	if err == nil {
		err = credential.Change{Current: form.Get("current"), New: form.Get("password"), Locale: a.locale()}.Apply(ctx, a.env, a.live)
	}
	if err != nil {
		return a.passwordForm(err)
	}
	return a.done("password", nil)
}

// fresh is signedIn for the pages that change factors. An older session, or a provider's, signs in again first.
func (h handlers) fresh(handle func(account) error) web.Handler {
	return h.signedIn(func(a account) error {
		switch err := factor.MayManage(a.live); {
		case errors.Is(err, factor.ErrNotFresh):
			return a.signInAgain(a.returnPath(), "fresh_login")
		case errors.Is(err, factor.ErrProvider):
			return a.signInAgain(a.returnPath(), "own_login")
		case err != nil:
			return err
		}
		return handle(a)
	})
}

func (a account) showApp() error { return a.appPage(nil) }

func (a account) appPage(refusal error) error {
	form, err := a.appForm(a.link(a.r.URL.Path), a.live.User)
	if err != nil {
		return err
	}
	set, err := factor.Get(a.r.Context(), a.live.Space, a.live.UserID)
	if err != nil {
		return err
	}
	view := page.View{Title: "Set up an authenticator app", Err: refusal, Data: enrolPage{Back: a.link(browser.AccountPath), App: form}}
	if form.Replaces = set.HasApp(); form.Replaces {
		view.Title = page.Text("Replace your authenticator app")
		view.Lead = page.Text("The old one stops working once the new one is on, and your other devices are signed out.")
	}
	return a.render("enrol", view)
}

func (a account) addApp() error {
	ctx, form := a.r.Context(), a.r.PostForm
	app, err := factor.NewApp(ctx, a.env, a.live.Space, a.live.UserID, form.Get("key"), form.Get("code"))
	if err != nil {
		return a.appPage(err)
	}
	if form.Has("replace") {
		app = app.Replacing()
	}
	codes, err := factor.Add(ctx, a.env, a.live, app, nil)
	if err == nil {
		a.forgetAppKey()
	}
	return a.added(codes, err)
}

func (a account) showPasskey() error {
	ctx, u := a.r.Context(), a.live.User
	set, err := factor.Get(ctx, a.live.Space, u.ID)
	if err != nil {
		return err
	}
	ceremony, err := passkey.Begin(ctx, a.env.Settings, a.live.Space, a.live.ID)
	if err != nil {
		return err
	}
	options, err := ceremony.CreationOptions(passkey.Owner{ID: u.ID, Email: u.Label(), Passkeys: set.Passkeys}, a.brand().Title)
	if err != nil {
		return err
	}
	return a.render("enrol", page.View{
		Title: "Add a passkey", Lead: "Your fingerprint, face, screen lock or security key.",
		Data: enrolPage{Back: a.link(browser.AccountPath), Passkey: newPasskeyForm(a.link(a.r.URL.Path), ceremony.Ticket, options)},
	})
}

func (a account) addPasskey() error {
	form := a.r.PostForm
	return a.added(passkey.Add(a.r.Context(), a.env, a.live, form.Get("ticket"), form.Get("credential"), form.Get("name")))
}

func (a account) added(codes []string, err error) error {
	if err != nil || len(codes) == 0 {
		return a.done("added", err)
	}
	return a.showRecovery(codes, a.link(browser.AccountPath))
}

func (a account) removeFactor() error {
	return a.done("removed", factor.Remove(a.r.Context(), a.env, a.live, a.r.PostForm.Get("id")))
}

func (a account) renewRecovery() error {
	return a.added(factor.RenewRecovery(a.r.Context(), a.env, a.live))
}
