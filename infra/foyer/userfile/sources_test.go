package userfile_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"github.com/foyer-sso/foyer/infra/foyer/userfile"
	"github.com/foyer-sso/foyer/shared/base/must"
	"github.com/foyer-sso/foyer/shared/base/passwordhash"
)

// firebaseConfig, and the hash in testdata, are the example that Firebase publishes with its scrypt.
const firebaseConfig = `hash_config {
  algorithm: SCRYPT,
  base64_signer_key: jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==,
  base64_salt_separator: Bw==,
  rounds: 8,
  mem_cost: 14,
}`

// whole is a file with all its entries at hand.
type whole struct {
	*userfile.File
	Entries []userfile.Entry
}

func readWith(content io.Reader, options userfile.Options) (*whole, error) {
	file, err := userfile.Read(content, options)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	all := &whole{File: file}
	for entry, err := range file.Entries() {
		all.Entries = append(all.Entries, must.Get(entry, err))
	}
	return all, nil
}

func read(content string, ignore ...string) (*whole, error) {
	return readWith(strings.NewReader(content), userfile.Options{
		Now: time.Date(2026, 6, 15, 0, 0, 0, 0, time.UTC), Ignore: ignore,
		Firebase: must.Get(userfile.ReadFirebaseConfig(strings.NewReader(firebaseConfig))),
	})
}

func export(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile("testdata/" + name)
	must.OK(t, err)
	return string(content)
}

// summary has a line for each entry: its address and id, and what is true of it.
func summary(file *whole) string {
	var lines []string
	for _, e := range file.Entries {
		r := e.Row
		words := []string{r.Email, r.ExternalID, e.Problem}
		for i, is := range []bool{r.EmailVerified, r.PasswordHash != "", r.Disabled} {
			if is {
				words = append(words, []string{"verified", "password", "disabled"}[i])
			}
		}
		lines = append(lines, strings.Join(strings.Fields(strings.Join(words, " ")), " "))
	}
	return file.Source + ": " + strings.Join(lines, "; ")
}

var exports = map[string]string{
	"auth0.csv":           "Auth0: dana@corp.example auth0|d1 verified; kim@corp.example auth0|k2 disabled",
	"auth0.ndjson":        "Auth0: dana@corp.example auth0|d1 verified; kim@corp.example auth0|k2 disabled",
	"auth0-hashes.ndjson": "Auth0: dana@corp.example auth0|d1 verified password; kim@corp.example auth0|k2 password",
	"keycloak.json":       "Keycloak: dana@corp.example d1 verified password; kim@corp.example k2 disabled",
	"cognito.json":        "Cognito: dana@corp.example d1 verified; kim@corp.example k2 disabled",
	"okta.json":           "Okta: dana@corp.example d1; kim@corp.example k2 disabled",
	"okta.csv":            "Okta: dana@corp.example d1; kim@corp.example k2 disabled",
	"firebase.json":       "Firebase: dana@corp.example d1 verified password; kim@corp.example k2 disabled",
	"firebase.csv":        "Firebase: dana@corp.example d1 verified password; kim@corp.example k2 disabled",
	"supabase.csv":        "Supabase: dana@corp.example d1 verified password; kim@corp.example k2 disabled",
	"django.json":         "Django: dana@corp.example d1 verified password; kim@corp.example k2 disabled",
}

func TestEachExportIsReadHoweverItWasSavedAgain(t *testing.T) {
	for name, want := range exports {
		text := export(t, name)
		var packed bytes.Buffer
		w := gzip.NewWriter(&packed)
		must.Get(io.WriteString(w, text))
		must.OK(t, w.Close())
		forms := map[string]string{
			"as exported": text, "gzip": packed.String(),
			"PowerShell": encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), strings.ReplaceAll(text, "\n", "\r\n")),
		}
		if strings.HasSuffix(name, ".csv") {
			forms["an Italian spreadsheet"] = "\ufeff" + strings.NewReplacer(",true", ";VERO", ",false", ";FALSO", ",", ";").Replace(text)
		} else if strings.HasSuffix(name, ".json") {
			forms["one line"] = strings.ReplaceAll(text, "\n", "")
		}
		for form, content := range forms {
			file, err := read(content)
			if err != nil || summary(file) != want {
				t.Errorf("%s, %s: %+v, %v", name, form, file, err)
				continue
			}
			if r := file.Entries[0].Row; name != "auth0-hashes.ndjson" && r.Name != "Dana Lée" && r.GivenName+r.FamilyName != "DanaLée" {
				t.Errorf("%s, %s: the name is in %+v", name, form, r)
			}
		}
	}
}

func TestAnExportedHashChecksItsPassword(t *testing.T) {
	for name, password := range map[string]string{"keycloak.json": "old password", "django.json": "old password", "firebase.csv": "user1password"} {
		hash := must.Get(read(export(t, name))).Entries[0].Row.PasswordHash
		if right, wrong := passwordhash.Verify(t.Context(), hash, password), passwordhash.Verify(t.Context(), hash, "another"); right != nil || wrong == nil {
			t.Errorf("%s: the right password gives %v, and a wrong one %v", name, right, wrong)
		}
	}
}

func TestEveryStatusIsBarredOrNot(t *testing.T) {
	for row, statuses := range map[string]map[string]string{
		`{"id":"1","status":"%s","profile":{"email":"a@b.c"}}`: {
			"1":          "ACTIVE,PROVISIONED,RECOVERY,PASSWORD_EXPIRED,ACTIVATING,Pending user action,Password reset",
			"1 disabled": "STAGED,SUSPENDED,DEPROVISIONED,LOCKED_OUT,Deactivated",
		},
		`{"Username":"a@b.c","Enabled":true,"UserStatus":"%s","Attributes":[{"Name":"sub","Value":"1"}]}`: {
			"1":          "CONFIRMED,UNCONFIRMED,RESET_REQUIRED,FORCE_CHANGE_PASSWORD,EXTERNAL_PROVIDER",
			"1 disabled": "ARCHIVED,COMPROMISED",
			`"UNKNOWN"`:  "UNKNOWN",
		},
		"id,aud,email,banned_until\n1,x,a@b.c,%s": {
			"1":          ",2026-06-14 23:00:00+00,01/02/2025 00:00",
			"1 disabled": "2026-06-15T01:00:00Z,2026-06-15,infinity,1/2/2125 0:00",
			`"`:          "01/12/2026,1/2/25,46000,2025,soon",
		},
	} {
		for want, list := range statuses {
			for status := range strings.SplitSeq(list, ",") {
				if got := summary(must.Get(read(fmt.Sprintf(row, status)))); !strings.HasSuffix(got, want) {
					t.Errorf("%s: got %s, want %s", status, got, want)
				}
			}
		}
	}
}

func TestAColumnThatMayBarStopsTheImportUntilItIsNamed(t *testing.T) {
	for content, column := range map[string]string{
		"email,locked_at\na@b.c,2024-01-01":                                        "locked_at",
		"email,Can Login\na@b.c,no":                                                "Can Login",
		"email,accountStatus\na@b.c,3":                                             "accountStatus",
		"email,stato\na@b.c,ok\nd@e.f,Suspended":                                   "stato",
		`{"email":"a@b.c","app_metadata":{"isBanned":true}}`:                       "app_metadata.isBanned",
		`{"email":"a@b.c","groups":["staff","banned"]}`:                            "groups",
		"aud,email,raw_app_meta_data\nx,a@b.c,\"{\"\"ban\"\":1}\"":                 "raw_app_meta_data.ban",
		`{"Username":"a@b.c","Attributes":[{"Name":"custom:frozen","Value":"1"}]}`: "custom:frozen",
		strings.Replace(export(t, "firebase.csv"), "seats", "locked", 1):           "customAttributes.locked",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), fmt.Sprintf("--ignore-column %q", column)) {
			t.Errorf("%s: %v", column, err)
		}
		if _, err := read(content, column); err != nil {
			t.Errorf("%s, ignored: %v", column, err)
		}
	}
	if _, err := read("email,last_active,mfa_enabled,bank,state,clock\na@b.c,,,,CA,"); err != nil {
		t.Error(err)
	}
}

func TestAnExportThatCannotBeUsedSaysWhatToDo(t *testing.T) {
	realm := export(t, "keycloak.json")
	for content, want := range map[string]string{
		export(t, "firebase.json"):                                        "--firebase-hash-config",
		`{"realm":"shop","clients":[]}`:                                   "--users realm_file",
		realm[:len(realm)-20]:                                             "after the users",
		realm + `{"realm":"b","users":[]}`:                                "one at a time",
		realm + `{"users":[],"realm":"c"}`:                                `"shop" and "c"`,
		strings.Repeat("[", 100):                                          "nested too deeply",
		"email,name\na@b.c,\"" + strings.Repeat("a long line\n", 800_000): "quotation mark",
	} {
		if _, err := userfile.Read(strings.NewReader(content), userfile.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := userfile.ReadFirebaseConfig(strings.NewReader(strings.Replace(firebaseConfig, "14", "40", 1))); err == nil {
		t.Error("a cost beyond the limit was taken")
	}
	if first := must.Get(read(strings.Replace(export(t, "firebase.csv"), "Dana Lée", "Lée, Dana", 1))).Entries[0]; first.Line != 1 || first.Problem == "" {
		t.Errorf("a spoiled first row was passed over for %+v", first)
	}
	shifted := must.Get(read(strings.Replace(export(t, "firebase.csv"), "kim@corp.example,false,,,", "kim@corp.example,false,,,Park, Kim", 1)))
	if shifted.Entries[1].Problem == "" {
		t.Errorf("a row with moved columns was read as %+v", shifted.Entries[1])
	}
}

func TestOnlyAFileThatDoesNotSayIsTakenAsVerified(t *testing.T) {
	for content, want := range map[string]bool{
		"email\na@b.c": true, "email,email_verified\na@b.c,": false, "email,email_confirmed_at\na@b.c,": false,
		`{"aud":"authenticated","email":"a@b.c","email_confirmed_at":null}`:                    false,
		`{"localId":"1","email":"a@b.c"} {"localId":"2","email":"d@e.f","emailVerified":true}`: false,
		`[{"model":"auth.user","pk":1,"fields":{"email":"a@b.c","password":"!"}},` +
			`{"model":"account.emailaddress","fields":{"user":1,"email":"a@b.c","verified":false}}]`: false,
	} {
		if file := must.Get(readWith(strings.NewReader(content), userfile.Options{Verified: true})); file.Entries[0].Row.EmailVerified != want {
			t.Errorf("%q: %+v", content, file.Entries)
		}
	}
}

func FuzzReadFirebaseConfig(f *testing.F) {
	f.Add(firebaseConfig)
	f.Fuzz(func(t *testing.T, text string) {
		if config, err := userfile.ReadFirebaseConfig(strings.NewReader(text)); err == nil && (config.SignerKey == "" || config.Rounds < 1) {
			t.Fatalf("%+v", config)
		}
	})
}
