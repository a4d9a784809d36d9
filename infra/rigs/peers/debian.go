package peers

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// Packages is a set of Debian packages that make up one peer.
type Packages []string

// The peers that come from Debian.
var (
	Chromium       = Packages{"chromium"}
	OpenLDAP       = Packages{"slapd", "ldap-utils"}
	SimpleSAMLphp  = Packages{"simplesamlphp", "php-cli", "php-xml", "php-mbstring", "php-curl", "php-sqlite3"}
	ModAuthOpenIDC = Packages{"apache2", "libapache2-mod-auth-openidc"}
	XMLSec         = Packages{"xmlsec1"}
	// Shell is what the commands in the manual call.
	Shell = Packages{"curl", "jq", "openssl"}
)

// servicePolicy is the program that Debian asks before it starts a newly installed service.
const servicePolicy = "/usr/sbin/policy-rc.d"

// Install installs the packages if any is missing, and starts no service.
// For any user but root it only says what to run.
func (p Packages) Install(ctx context.Context) error {
	lock, err := cachePath("debian.lock")
	if err != nil {
		return err
	}
	return locked(lock, func() error {
		if p.installed(ctx) {
			return nil
		}
		install := append([]string{"install", "-y", "--no-install-recommends", "-o", "DPkg::Lock::Timeout=600"}, p...)
		if os.Geteuid() != 0 {
			return fmt.Errorf("a peer is missing; run: sudo apt-get %s", strings.Join(install, " "))
		}
		fmt.Fprintln(os.Stderr, "installing", strings.Join(p, " "))
		if !exists(servicePolicy) {
			if err := os.WriteFile(servicePolicy, []byte("#!/bin/sh\nexit 101\n"), 0o700); err != nil {
				return err
			}
			defer os.Remove(servicePolicy)
		}
		if err := Exec(ctx, "", "apt-get", "update"); err != nil {
			return err
		}
		return Exec(ctx, "", "apt-get", install...)
	})
}

// Need is Install for a test.
func (p Packages) Need(t testing.TB) {
	t.Helper()
	must.OK(t, p.Install(t.Context()))
}

func (p Packages) installed(ctx context.Context) bool {
	args := append([]string{"--show", "--showformat=${db:Status-Status}\n"}, p...)
	out, err := exec.CommandContext(ctx, "dpkg-query", args...).Output()
	return err == nil && string(out) == strings.Repeat("installed\n", len(p))
}
