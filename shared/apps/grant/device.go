package grant

import (
	"cmp"
	"context"
	"errors"
	"net/url"
	"time"

	"github.com/foyer-sso/foyer/shared/apps/client"
	"github.com/foyer-sso/foyer/shared/base/caller"
	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/secret"
	"github.com/foyer-sso/foyer/shared/core/app"
	"github.com/foyer-sso/foyer/shared/storage/store"
	"github.com/foyer-sso/foyer/shared/storage/throttle"
	"github.com/foyer-sso/foyer/shared/storage/ticket"
)

// The device's side of the device flow (RFC 8628). The user's side is in device_answer.go.

const (
	// DeviceCode is the grant type.
	DeviceCode = "urn:ietf:params:oauth:grant-type:device_code"
	// DevicePath is the page where the user types the code.
	DevicePath = "/device"

	deviceLifetime = 10 * time.Minute
	pollInterval   = 5 * time.Second
	// deviceMemory is how long a request is kept after it expires, so that the device is told just that.
	deviceMemory = time.Hour
)

// device is a device's request, and the user's answer once there is one.
type device struct {
	ClientID string `json:"clientId"`
	Scope    Scope  `json:"scope,omitempty"`
	// Resource is an identifier.
	Resource string    `json:"resource,omitempty"`
	Asked    time.Time `json:"asked"`
	// IP, City and Country are where the request came from.
	IP      string `json:"ip,omitempty"`
	City    string `json:"city,omitempty"`
	Country string `json:"country,omitempty"`

	Denied bool `json:"denied,omitempty"`
	// Family is set by an approval, and TenantID is then the user's.
	Family   *family `json:"family,omitempty"`
	TenantID string  `json:"tenantId,omitempty"`
}

func (d device) expired(now time.Time) bool { return !now.Before(d.Asked.Add(deviceLifetime)) }

var (
	devices = ticket.New[device]("device", "fdc_")
	// userCodes hold the ID of their device's ticket.
	userCodes = ticket.New[string]("user-code", "")

	// A public client proves nothing, so anyone can start a request.
	deviceStarts = throttle.Rate{Name: "device-start", Max: 30, Per: time.Minute}
	devicePolls  = throttle.Rate{Name: "device-poll", Max: 1, Per: pollInterval}
)

var deviceCode = Type{Name: DeviceCode, Required: []string{"device_code"}, Optional: []string{"resource", "audience"}, PublicClients: true, issue: poll}

var (
	errPending       = fault.OAuth(fault.AuthorizationPending, "the user has not answered yet")
	errNoScope       = fault.OAuth(fault.InvalidScope, "scope has nothing that this client may ask for")
	errSlowDown      = fault.OAuth(fault.SlowDown, "poll less often")
	errDeviceDenied  = fault.OAuth(fault.AccessDenied, "the user did not allow access")
	errDeviceExpired = fault.OAuth(fault.ExpiredToken, "the device code has expired").
				Explain("an answer within 10 minutes", "a poll after that", "Have the device ask for a new code.")
	errDeviceCode = fault.OAuth(fault.InvalidGrant, "Invalid or used device code").
			Explain("an unused device code of this client and tenant", "an unknown or used one, or another's", "Have the device ask for a new code.")
)

// DeviceAuthorization is the answer to a device's request (RFC 8628, 3.2). It has no
// verification_uri_complete: a link that carries the code is the easiest way to phish with it.
type DeviceAuthorization struct {
	DeviceCode      string `json:"device_code"`
	UserCode        string `json:"user_code" example:"BCD-FGH-JKL"`
	VerificationURI string `json:"verification_uri"`
	ExpiresIn       int    `json:"expires_in" example:"600"`
	Interval        int    `json:"interval" example:"5"`
}

// StartDevice stores a device's request, and returns its two codes.
func StartDevice(ctx context.Context, env *app.Env, c *client.Authenticated, form url.Values) (*DeviceAuthorization, error) {
	if err := mayUse(c.Client, DeviceCode); err != nil {
		return nil, err
	}
	if c.Profile == client.FAPI2 {
		return nil, fault.OAuth(fault.UnauthorizedClient, "a client of the FAPI 2.0 profile cannot use the device flow")
	}
	tenantID := cmp.Or(c.TenantID, c.OnlyTenant())
	if ok, err := actsIn(ctx, env, c.Client, tenantID); !ok {
		return nil, cmp.Or(err, error(errNotServed))
	}
	target, err := TargetsIn(form).Resolve(ctx, env, c.Client, tenantID)
	if err != nil {
		return nil, err
	}
	from := caller.From(ctx)
	d := device{ClientID: c.ID, Asked: env.DB.Now(), IP: from.Address(), City: from.City, Country: from.Country}
	d.Scope = Request{Client: c.Client, Scope: Scope(form.Get("scope")), Resource: target}.Granted()
	if d.Scope == "" { // Stored so, it would later be read as a request for the default scope.
		return nil, errNoScope.Explain("at least one scope that the client may have", form.Get("scope"), "Add the scope to the client's scopes, or correct the application.")
	}
	if target != nil {
		tenantID, d.Resource = target.TenantID, target.Identifier
	}
	if err := deviceStarts.TakeForNetwork(ctx, env.DB.Deployment()); err != nil {
		return nil, err
	}
	a := &DeviceAuthorization{
		VerificationURI: env.Settings.Issuer + DevicePath, ExpiresIn: int(deviceLifetime.Seconds()), Interval: int(pollInterval.Seconds()),
	}
	if tenantID != "" {
		a.VerificationURI += "?tenant_id=" + tenantID
	}
	return a, env.DB.Tenant(tenantID).Update(ctx, func(tx *store.Tx) error {
		a.UserCode = newUserCode() // One that is taken fails the commit, and the next try draws another.
		a.DeviceCode = devices.Issue(tx, d, deviceLifetime+deviceMemory)
		userCodes.IssueAs(tx, a.UserCode, secret.Hash(a.DeviceCode), deviceLifetime)
		return nil
	})
}

// poll gives the device its tokens once the user has allowed it, and only once.
func poll(ctx context.Context, env *app.Env, in call) (*Tokens, error) {
	t, err := devices.Find(ctx, env.DB.Deployment(), in.form.Get("device_code"))
	switch {
	case err != nil && !errors.Is(err, ticket.ErrInvalid):
		return nil, err
	case t == nil || t.Payload.ClientID != in.client.ID:
		return nil, errDeviceCode
	case t.Payload.expired(env.DB.Now()):
		return nil, errDeviceExpired
	case t.Payload.Denied:
		return nil, errDeviceDenied
	case t.Payload.Family != nil:
		tokens, err := redeemDevice(ctx, env, in, t)
		return tokens, fault.Concerning(t.Payload.TenantID, err)
	}
	err = devicePolls.Take(ctx, env.DB.Deployment(), t.ID)
	if fault.Is(err, fault.RateLimited) {
		return nil, errSlowDown
	}
	return nil, cmp.Or(err, error(errPending))
}

func redeemDevice(ctx context.Context, env *app.Env, in call, t *ticket.Ticket[device]) (*Tokens, error) {
	c, f, tenantID := in.client.Client, *t.Payload.Family, t.Payload.TenantID
	if !c.Serves(tenantID) || !in.client.Expects(tenantID) {
		return nil, errDeviceCode
	}
	b, err := f.load(ctx, env.DB.Tenant(tenantID), c, errDeviceCode)
	if err != nil {
		return nil, err
	}
	return f.begin(ctx, env, in, b, "", func(tx *store.Tx) error {
		err := tx.As(env.DB.Tenant(t.TenantID), func() error { return devices.Spend(ctx, tx, t) })
		if errors.Is(err, ticket.ErrInvalid) {
			return errDeviceCode
		}
		return err
	})
}
