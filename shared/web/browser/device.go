package browser

import (
	"time"

	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// The device cookie outlasts the session cookie, as the tokens of a session can. It opens nothing:
// it only lets a later sign-out in this browser reach the sessions that the browser began earlier.
const deviceLifetime = 365 * 24 * time.Hour

func deviceCookie(tenantID string) string {
	if tenantID == tenant.Admins {
		return "foyer_admin_device"
	}
	return "foyer_device"
}
