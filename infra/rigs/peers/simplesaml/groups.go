package simplesaml

import (
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/foyer-sso/foyer/shared/base/must"
)

// SetGroups changes the groups of the one user, from the next time that she enters her password.
func (s *Server) SetGroups(t testing.TB, groups ...string) {
	t.Helper()
	source, readErr := os.ReadFile(filepath.Join(s.dir, "authsources.php"))
	list, err := json.Marshal(groups) // A JSON list of plain names is a PHP array too.
	change := "$config['people']['dana:correct horse battery']['isMemberOf'] = " + string(list) + ";\n"
	must.OK(t, errors.Join(readErr, err, s.write("authsources.php", append(source, change...))))
}
