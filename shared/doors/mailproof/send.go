package mailproof

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"net/url"
	"time"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/base/valid"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/mail"
	"github.com/foyer-sso/foyer/shared/core/tenant"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/table"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
)

// Request asks for a mail. None of it but the address is put in the mail.
type Request[P any] struct {
	Email string
	// Locale is the mail's language, if not the tenant's.
	Locale string
	// Next is the local path where the person was going.
	Next string
	// Decide, if set, is asked once the request is within its rations. It is given the address in its stored spelling.
	// If it says that no mail is due, Send does the same work and gives the same answers, but mails nothing.
	Decide func(email string, payload *P) (due bool, err error)
	// Payload waits with the proof. It must hold no secret.
	Payload P
}

// Send mails a code and a link. It returns the handle that the asking browser must keep for ByCode.
func (p Purpose[P]) Send(ctx context.Context, env *app.Env, t *tenant.Tenant, q Request[P]) (handle string, err error) {
	email, err := valid.Email("email", q.Email)
	if err != nil {
		return "", err
	}
	space, due := env.DB.Tenant(t.ID), true
	if err := Ration(ctx, env, space, p.Name, email); err != nil {
		return "", err
	}
	if q.Decide != nil {
		if due, err = q.Decide(email, &q.Payload); err != nil {
			return "", err
		}
	}
	handle = secret.New("")
	code, key := newCode(), secret.New("")
	m := p.letter(env, t, email, q.Locale, code, secret.Hash(handle)+"."+key)
	return handle, space.Update(ctx, func(tx *store.Tx) error {
		c, carrier := challenge[P]{Email: email, Next: q.Next, Payload: q.Payload}, space.Begin()
		if due {
			c.CodeHash, c.LinkHash, carrier = secret.Hash(handle+code), secret.Hash(key), tx
		}
		p.tickets.IssueAs(tx, handle, c, Lifetime)
		// A mail that is not due is sealed too, which takes time, but in a transaction that is never committed.
		return mail.Queue(ctx, carrier, env.Sealer, m)
	})
}

func newCode() string {
	n, _ := rand.Int(rand.Reader, big.NewInt(1_000_000)) // crypto/rand never returns an error.
	return fmt.Sprintf("%0*d", codeDigits, n)
}

func (p Purpose[P]) letter(env *app.Env, t *tenant.Tenant, to, locale, code, token string) mail.Message {
	query := url.Values{"tenant_id": {t.ID}, "ui_locales": {cmp.Or(locale, t.Locale, "en")}, "token": {token}}
	return p.kind.Message(t, mail.Letter{
		To: to, Locale: locale, Code: code, URL: env.Settings.Issuer + p.Path + "?" + query.Encode(), Expires: env.DB.Now().Add(Lifetime),
	})
}

// The mails of one purpose that can be asked for.
var (
	addressRation = throttle.Rate{Name: "mail-address", Max: 5, Per: time.Hour}
	tenantRation  = throttle.Rate{Name: "mail-tenant", Max: 2000, Per: time.Hour}
)

// networkShare lets a network ask for a tenth as many mails as it may make requests in an hour.
// They are also kept within its limit for a minute, which spares them a second count.
const networkShare = 10

// The refusals of Ration, beside throttle.ErrNetwork and mail.ErrNoService.
var (
	errAddressRation = fault.New(fault.RateLimited, "too many mails were asked for this address: use the link in the latest, or try again later").
				WithCode("TOO_MANY_MAILS")
	errTenantRation = fault.New(fault.RateLimited, "too many mails are being asked for at the moment: try again later").
			WithCode("MAIL_RATIONED")
)

// Ration counts a mail that a stranger can cause, by network, address and tenant. Call it whether or not the
// mail is due, so that a refusal says nothing about the address. A flood for one purpose leaves the others their share.
func Ration(ctx context.Context, env *app.Env, space store.Space, purpose, email string) error {
	if env.NoMail {
		return mail.ErrNoService
	}
	allowed := min(max(env.Settings.IPLimitPerHour/networkShare, 1), env.Settings.IPLimitPerMinute)
	network := throttle.Rate{Name: "mail-network", Max: allowed, Per: time.Hour}
	if err := network.TakeForNetwork(ctx, space); err != nil {
		return err
	}
	// One write takes both. Only a refusal takes them singly, to learn which is used up.
	address := store.Join(purpose, email)
	err := space.Update(ctx, func(tx *store.Tx) error {
		addressRation.TakeIn(tx, address)
		tenantRation.TakeIn(tx, purpose)
		return nil
	})
	if !errors.Is(err, table.ErrBound) {
		return err
	}
	if err := addressRation.Take(ctx, space, address); err != nil {
		return reword(err, errAddressRation)
	}
	return RationTenant(ctx, space, purpose)
}

// RationTenant is the tenant's part of Ration, for a mail that has its own limits for the network and the address.
func RationTenant(ctx context.Context, space store.Space, purpose string) error {
	return reword(tenantRation.Take(ctx, space, purpose), errTenantRation)
}

func reword(err error, refusal *fault.Error) error {
	if !errors.Is(err, throttle.ErrRate) {
		return err
	}
	reworded := *refusal
	reworded.RetryAfter = fault.From(err).RetryAfter
	return &reworded
}
