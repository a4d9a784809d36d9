package auth

import (
	"errors"

	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/doors/factor"
	"github.com/foyer-sso/foyer/shared/doors/factor/passkey"
	"github.com/foyer-sso/foyer/shared/web"
	"github.com/foyer-sso/foyer/shared/web/browser"
	"github.com/foyer-sso/foyer/shared/web/page"
)

// steppingUp serves the page where a user who is signed in shows a second factor, because an application asks for one.
// Every way out leads to the continuation, which looks at the session for itself.
func (h handlers) steppingUp(step func(account) error) web.Handler {
	return h.visiting(func(v *visit) error {
		live, err := browser.SessionIn(v.env, v.r, v.typed)
		if errors.Is(err, session.ErrEnded) {
			return v.redirect(v.link(browser.LoginPath))
		} else if err != nil {
			return err
		}
		if v.tenant = live.Tenant; live.MultiFactor() {
			return v.redirect(v.next())
		}
		return step(account{visit: v, live: live})
	})
}

func (a account) showStepUp() error { return a.stepUpForm(nil) }

func (a account) stepUpForm(refusal error) error {
	if !a.live.User.HasSecondFactor {
		return a.offerEnrolment()
	}
	ctx := a.r.Context()
	set, err := factor.Get(ctx, a.live.Space, a.live.UserID)
	if err != nil {
		return err
	}
	data := verifyPage{Action: a.link(browser.StepUpPath), Back: a.next(), App: set.HasApp()}
	if len(set.Passkeys) > 0 && passkey.Available(a.env.Settings) {
		ceremony, err := passkey.Begin(ctx, a.env.Settings, a.live.Space, a.live.ID)
		if err != nil {
			return err
		}
		options, err := ceremony.RequestOptions(set.Passkeys)
		if err != nil {
			return err
		}
		data.Passkey = &passkeyForm{Action: data.Action, Ticket: ceremony.Ticket, Options: options, Label: page.Text("Use your passkey"), Kind: "primary"}
	}
	return a.render("step-up", page.View{Title: "Confirm that it is you", Lead: a.live.User.Email, Err: refusal, Data: data})
}

// offerEnrolment sends a user who cannot add a factor here straight back, so that the application is told.
func (a account) offerEnrolment() error {
	switch panel, err := a.security(); {
	case err != nil:
		return err
	case panel == nil:
		return a.redirect(a.next())
	}
	return a.render("step-up-enrol", page.View{Title: "Protect your account", Lead: "This application requires a second factor.", Data: a.next()})
}

func (a account) stepUp() (err error) {
	web.VisitOf(a.r).AnyRevision()
	ctx, form := a.r.Context(), a.r.PostForm
	proof := factor.CodeProof(a.env, form.Get("code"))
	if answer := form.Get("credential"); answer != "" {
		err = passkey.StepUp(ctx, a.env, a.live, form.Get("ticket"), answer)
	} else {
		err = factor.StepUp(ctx, a.env, a.live, proof, nil)
	}
	if err != nil {
		return a.stepUpForm(err)
	}
	return a.afterSecondFactor(proof)
}
