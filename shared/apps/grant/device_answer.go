package grant

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/core/audit"
	"github.com/foyer-sso/foyer/shared/directory/session"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// Right codes count too, or a guesser would clear the count with one of their own. A code lives through
// at most two periods, so one user's chance at it is 20 in 20^9, which is below 2^-32 (RFC 8628, 5.1).
var (
	codesByUser    = throttle.Rate{Name: "user-code", Max: 10, Per: deviceLifetime}
	codesByNetwork = throttle.Rate{Name: "user-code-network", Max: 100, Per: deviceLifetime}
)

// ErrUserCode does not say which, and also answers for a code that is meant for another tenant.
var ErrUserCode = fault.New(fault.Invalid, "this code is unknown, has expired or has been used").WithCode("INVALID_USER_CODE")

// receipt is what a session gets for typing a right code.
type receipt struct {
	DeviceID  string `json:"deviceId"`
	SessionID string `json:"sessionId"`
}

var receipts = ticket.New[receipt]("device-receipt", "")

// DeviceRequest is a device's request that waits for the user's answer.
type DeviceRequest struct {
	Request
	// Receipt names the request in the answer. It shows that this session has typed the code, and cannot be guessed.
	Receipt string
	// UserCode is set by FindDevice.
	UserCode string
	Asked    time.Time
	// IP and Place are where the request came from.
	IP, Place string

	ticket *ticket.Ticket[device]
}

// FindDevice returns the request whose user code a signed-in user has typed.
func FindDevice(ctx context.Context, env *app.Env, live *session.Live, typed string) (*DeviceRequest, error) {
	if err := codesByUser.Take(ctx, live.Space, live.UserID); err != nil {
		return nil, err
	}
	if err := codesByNetwork.TakeForNetwork(ctx, live.Space); err != nil {
		return nil, err
	}
	code := parseUserCode(typed)
	t, err := userCodes.Find(ctx, live.Space, code)
	if err != nil {
		return nil, ticket.Reword(err, ErrUserCode)
	}
	d, err := pendingDevice(ctx, env, live, t.Payload)
	if err != nil {
		return nil, err
	}
	d.UserCode = code
	return d, live.Space.Update(ctx, func(tx *store.Tx) error {
		d.Receipt = receipts.Issue(tx, receipt{t.Payload, live.ID}, deviceLifetime)
		return nil
	})
}

// RecallDevice returns the request again, for the Receipt that FindDevice gave this session.
func RecallDevice(ctx context.Context, env *app.Env, live *session.Live, presented string) (*DeviceRequest, error) {
	t, err := receipts.Find(ctx, live.Space, presented)
	if err != nil || t.Payload.SessionID != live.ID {
		return nil, cmp.Or(ticket.Reword(err, ErrUserCode), error(ErrUserCode))
	}
	d, err := pendingDevice(ctx, env, live, t.Payload.DeviceID)
	if err == nil {
		d.Receipt = presented
	}
	return d, err
}

// pendingDevice returns the request whose ticket has the id, if it has no answer yet and this user could give one.
func pendingDevice(ctx context.Context, env *app.Env, live *session.Live, id string) (*DeviceRequest, error) {
	t, err := devices.FindByID(ctx, live.Space, id)
	if err != nil {
		return nil, ticket.Reword(err, ErrUserCode)
	}
	p := t.Payload
	c, err := client.Find(ctx, env, p.ClientID)
	if c == nil || !c.Serves(live.Tenant.ID) || !c.OpenTo(live.Tenant) || p.Denied || p.Family != nil || p.expired(env.DB.Now()) {
		return nil, cmp.Or(err, error(ErrUserCode))
	}
	d := &DeviceRequest{
		Request: Request{Client: c, Scope: p.Scope}, Asked: p.Asked, IP: p.IP, Place: strings.Trim(p.City+", "+p.Country, ", "), ticket: t,
	}
	if p.Resource == "" {
		return d, nil
	}
	if d.Resource, err = (Targets{p.Resource}).Resolve(ctx, env, c, live.Tenant.ID); d.Resource == nil && (err == nil || fault.Refused(err)) {
		return nil, ErrUserCode
	}
	return d, err
}

// Approve lets the device act for the user, in the organization that live is seen from.
func (d *DeviceRequest) Approve(ctx context.Context, env *app.Env, live *session.Live) error {
	needed, err := d.NeedsConsent(ctx, live)
	if err == nil && needed {
		err = d.Allow(ctx, live)
	}
	if err != nil {
		return err
	}
	return d.answer(ctx, env, live, "device.approved", func(tx *store.Tx, p *device) error {
		f, err := d.family(live)
		p.Family, p.TenantID = &f, live.Tenant.ID
		live.Join(tx, "", p.Asked.Add(deviceLifetime))
		return err
	})
}

// Deny tells the device that the user has refused it.
func (d *DeviceRequest) Deny(ctx context.Context, env *app.Env, live *session.Live) error {
	return d.answer(ctx, env, live, "device.denied", func(_ *store.Tx, p *device) error {
		p.Denied = true
		return nil
	})
}

// answer stores the first answer to a request, and refuses any later one.
func (d *DeviceRequest) answer(ctx context.Context, env *app.Env, live *session.Live, event string, decide func(*store.Tx, *device) error) error {
	return live.Update(ctx, func(tx *store.Tx) error {
		current, err := pendingDevice(ctx, env, live, d.ticket.ID)
		if err != nil {
			return err
		}
		t := current.ticket
		if err := decide(tx, &t.Payload); err != nil {
			return err
		}
		err = tx.As(env.DB.Tenant(t.TenantID), func() error { // A client that serves several tenants may have named none.
			devices.Save(tx, t)
			return nil
		})
		return cmp.Or(err, audit.Record(live.Act(ctx), tx, audit.Event{
			Type: event, Target: audit.Target{Type: "client", ID: d.Client.ID, Name: d.Client.Name}, UserID: live.UserID, OrgID: orgOf(live),
			Details: map[string]string{"scope": string(d.Granted()), "deviceIp": d.IP},
		}))
	})
}
