// Package doctor checks a live deployment of Foyer from outside. It changes nothing there.
package doctor

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/foyer-sso/foyer/infra/command/probe"
	"github.com/foyer-sso/foyer/shared/core/keys"
)

const (
	// maxSkew is well inside the 60 s for which a handoff lasts.
	maxSkew = 30 * time.Second
	// jobOverdue is several of the rotation job's runs.
	jobOverdue = 3 * time.Hour
)

// Target is a deployment.
type Target struct {
	URL string
	// Admin gets a path of the admin API as an operator. It is nil if there is no key.
	Admin func(ctx context.Context, path string, reply any) error
	// Client and Now default to the real ones.
	Client *http.Client
	Now    func() time.Time
}

type doctor struct {
	Target
	// login is the login page, with its cookie and form token.
	login *probe.Reply
}

// Run makes every check. Its error means that the checks could not be made.
func Run(ctx context.Context, target Target) (probe.Report, error) {
	d := &doctor{Target: target}
	if d.Client == nil {
		d.Client = probe.NewClient()
	}
	if d.Now == nil {
		d.Now = time.Now
	}
	defer d.Client.CloseIdleConnections()
	return probe.Run(ctx, slices.Concat(d.serviceChecks(), d.gatewayChecks()))
}

func (d *doctor) get(ctx context.Context, path string) (*probe.Reply, error) {
	return probe.Send(ctx, d.Client, probe.Request{URL: d.URL + path})
}

// fromFoyer reports whether one of Foyer's handlers gave the reply, and not what stands before it.
func fromFoyer(reply *probe.Reply) bool { return reply.Header.Get("X-Request-Id") != "" }

func (d *doctor) serviceChecks() []probe.Check {
	found := []string{"discovery"}
	return []probe.Check{{
		ID: "discovery", Title: "the OpenID configuration names this URL as the issuer", Run: d.discovery,
		Fix: "Use the issuer's own URL, or correct FOYER_ISSUER (on AWS, the stack's domain). Clients compare it exactly.",
	}, {
		ID: "https", Title: "browsers are held to HTTPS", Needs: found, Run: d.https,
		Fix: "Serve Foyer at an https issuer, and let its Strict-Transport-Security header through.",
	}, {
		ID: "ready", Title: "the table answers and a key is active", Needs: found, Run: d.ready,
		Fix: "Under foyer serve, read its log, free some disk, or run foyer check. " +
			"On AWS, read the logs of the discovery and rotation functions; after a first deploy, a key can take five minutes.",
	}, {
		ID: "keys", Title: "the JWKS has sound keys, with the next one published ahead", Needs: found, Run: d.keys,
		Fix: "Run foyer rotation status, and let no cache keep the JWKS for more than five minutes.",
	}, {
		ID: "rotation", Title: "the rotation job is running", Needs: found, Run: d.rotation,
		Fix: "Read the rotation function's log, and check that its schedule is enabled.",
	}, {
		ID: "functions", Title: "every function answers", Needs: found, Run: d.functions,
		Fix: "Read that function's log, and check that its routes are deployed.",
	}, {
		ID: "clock", Title: "its clock agrees with this machine's", Needs: found, Run: d.clock,
		Fix: "Set the clock of whichever machine is wrong.",
	}}
}

func (d *doctor) discovery(ctx context.Context) error {
	reply, err := d.get(ctx, "/.well-known/openid-configuration")
	if err != nil {
		return err
	}
	var configuration struct{ Issuer string }
	if err := reply.JSON(&configuration); err != nil {
		return err
	}
	if configuration.Issuer != d.URL {
		return fmt.Errorf("the issuer is %q", configuration.Issuer)
	}
	return nil
}

func (d *doctor) secure() bool { return strings.HasPrefix(d.URL, "https:") }

func (d *doctor) https(ctx context.Context) error {
	if !d.secure() {
		return probe.Warning("it is served over http, which suits only this machine")
	}
	reply, err := d.get(ctx, "/health")
	if err == nil && reply.Header.Get("Strict-Transport-Security") == "" {
		return errors.New("there is no Strict-Transport-Security header")
	}
	return err
}

func (d *doctor) ready(ctx context.Context) error {
	reply, err := d.get(ctx, "/ready")
	if err != nil {
		return err
	}
	return reply.JSON(&struct{}{})
}

func (d *doctor) keys(ctx context.Context) error {
	reply, err := d.get(ctx, "/.well-known/jwks.json")
	if err != nil {
		return err
	}
	var set struct{ Keys []keys.JWK }
	if err := reply.JSON(&set); err != nil {
		return err
	}
	for _, key := range set.Keys {
		modulus, _ := base64.RawURLEncoding.DecodeString(key.Modulus) // A modulus that cannot be decoded is reported below as too short.
		sound := key.Type == "RSA" && (key.Algorithm == "RS256" || key.Algorithm == "PS256") && len(modulus)*8 >= keys.Bits
		if key.ID == "" || (!sound && (key.Algorithm != "ES256" || key.Curve != "P-256")) {
			return fmt.Errorf("the key %q is not an RS256 key of %d bits, or one for PS256 or ES256", key.ID, keys.Bits)
		}
	}
	switch caching := reply.Header.Get("Cache-Control"); {
	case len(set.Keys) == 0:
		return errors.New("no key is published")
	case !strings.HasSuffix(caching, fmt.Sprintf("max-age=%.0f", keys.MaxAge.Seconds())):
		return fmt.Errorf("its Cache-Control has been changed to %q", caching)
	case len(set.Keys) == 1:
		return probe.Warning("there is no next key, so an emergency rotation would stop all signing for a while")
	}
	return nil
}

func (d *doctor) rotation(ctx context.Context) error {
	if d.Admin == nil {
		return probe.Skipped("needs an operator's key")
	}
	var ring struct {
		Job struct {
			LastSuccess time.Time
			Error       string
		}
	}
	switch err := d.Admin(ctx, "/api/admin/signing-keys", &ring); {
	case err != nil:
		return probe.Skipped("the admin API refused: " + err.Error())
	case ring.Job.Error != "":
		return errors.New("its last run failed: " + ring.Job.Error)
	case d.Now().Sub(ring.Job.LastSuccess) > jobOverdue:
		return fmt.Errorf("it has not succeeded in the last %.0f hours", jobOverdue.Hours())
	}
	return nil
}

// functions asks each for something that it refuses or gives to anyone.
func (d *doctor) functions(ctx context.Context) error {
	const portalPath = "/api/organization"
	var silent []string
	var warning error
	for _, f := range [][2]string{
		{"partner", "/api/v1/portal-sso/provision"}, {"oauth", "/userinfo"}, {"auth", "/auth/login"}, {"federation", "/v1/sso/connections"},
		{"launcher", "/v1/quota"}, {"admin", "/api/admin/tenants"}, {"scim", "/scim/v2/Users"}, {"organization", portalPath},
	} {
		reply, err := d.get(ctx, f[1])
		if err != nil {
			return err
		}
		if f[1] == portalPath && reply.StatusCode == http.StatusNotFound {
			warning = probe.Warning("there is no organization function, which is right only for the first release")
		} else if !fromFoyer(reply) || reply.StatusCode >= 500 || reply.StatusCode == http.StatusNotFound {
			silent = append(silent, fmt.Sprintf("%s (%v)", f[0], reply.Unexpected()))
		}
	}
	if silent != nil {
		return errors.New(strings.Join(silent, "; "))
	}
	return warning
}

func (d *doctor) clock(ctx context.Context) error {
	reply, err := d.get(ctx, "/health")
	if err != nil {
		return err
	}
	theirs, err := http.ParseTime(reply.Header.Get("Date"))
	if err != nil {
		return probe.Skipped("it sends no Date header")
	}
	if skew := d.Now().Sub(theirs).Abs(); skew > maxSkew {
		return probe.Warning("they differ by %s", skew.Round(time.Second))
	}
	return nil
}
