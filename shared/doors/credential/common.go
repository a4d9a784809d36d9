package credential

import (
	_ "embed"
	"strings"
	"unicode/utf8"

	"github.com/foyer-sso/foyer/shared/base/fault"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
	"github.com/foyer-sso/foyer/shared/core/tenant"
)

// errCommon refuses a new password that a guesser would try early.
var errCommon = fault.Field("password", "is too common: choose one that is harder to guess").WithCode("PASSWORD_TOO_COMMON")

// CheckNew says why plain cannot be chosen as a password in the tenant, if it cannot. Signing in never asks this.
func CheckNew(t *tenant.Tenant, plain string) error {
	if err := passwordhash.CheckNew("password", plain); err != nil {
		return err
	}
	if t.RefuseCommonPasswords && isCommon(strings.ToLower(strings.TrimSpace(plain))) {
		return errCommon
	}
	return nil
}

// commonList has one word to a line, below its source and licence. It is searched where it lies, so it costs a cold start nothing.
//
//go:embed common.txt
var commonList string

// shortestListed is the length of the list's shortest words. A password is shorter only if spaces made up the rest.
const shortestListed = 8

func isCommon(password string) bool {
	if utf8.RuneCountInString(password) < shortestListed || isRun(password) {
		return true
	}
	for word := range strings.SplitSeq(commonList, "\n") {
		if word == password {
			return true
		}
	}
	return false
}

// isRun reports whether each character follows from the one before in the same way, as in 00000000 and abcdefgh.
func isRun(password string) bool {
	chars := []rune(password)
	for i := 2; i < len(chars); i++ {
		if chars[i]-chars[i-1] != chars[1]-chars[0] {
			return false
		}
	}
	return true
}
