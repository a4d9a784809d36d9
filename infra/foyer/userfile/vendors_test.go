package userfile_test

import (
	"strings"
	"testing"
)

// firebaseRow has the 52 columns that firebase-tools writes, and its last comma.
func firebaseRow(values map[int]string) string {
	cells := make([]string, 53)
	cells[2], cells[23] = "false", "1709287200000"
	for i, value := range values {
		cells[i] = value
	}
	return strings.Join(cells, ",") + "\n"
}

// The fields here are those of each vendor's own schema, exporter or manual.
func TestWhatEachVendorsExportCanHold(t *testing.T) {
	kim := firebaseRow(map[int]string{0: "k2", 1: "kim@corp.example", 26: "true", 27: `"{""plan"":""gold""}"`, 28: "apple-id"})
	posing := firebaseRow(map[int]string{0: "e1", 1: "eve@corp.example", 5: "\"Eve\n" + firebaseRow(map[int]string{0: "b", 1: "boss@corp.example"}) + `"`})
	const moved = "does not have Firebase's columns: it is cut short, or a value holds the separator. Export the users as JSON"
	for name, c := range map[string]struct{ content, want string }{
		"a Firebase name that holds a row": {kim + posing + firebaseRow(map[int]string{0: "z", 1: "z@corp.example"}),
			"Firebase: kim@corp.example k2 disabled; eve@corp.example e1; z@corp.example z"},
		"the same, in the first row": {posing + kim, "Firebase: eve@corp.example e1; kim@corp.example k2 disabled"},
		"a Firebase photo that moves the columns": {
			kim + firebaseRow(map[int]string{0: "e1", 1: "eve@corp.example", 6: "https://x.example/" + strings.Repeat(",", 17) + "1,,,false,", 26: "true"}),
			"Firebase: kim@corp.example k2 disabled; " + moved},
		"a Firebase name that is never closed": {kim + firebaseRow(map[int]string{0: "e1", 1: "eve@corp.example", 5: `"Eve`}) + kim,
			"line 2 opens a quotation mark and does not close it: export the users as JSON"},
		"Firebase's users with no address": {kim + firebaseRow(map[int]string{0: "guest"}) + firebaseRow(map[int]string{0: "p", 25: "+15555550100"}),
			"Firebase: kim@corp.example k2 disabled; email is required"},
		"Firebase's second factors": {`{"users":[{"localId":"d1","email":"a@b.c","mfaInfo":[{"displayName":"Locked","phoneInfo":"+15555550100"}]},{"localId":"guest"}]}`,
			"Firebase: a@b.c d1"},
		"Okta's changes under way": {`[{"id":"1","status":"ACTIVE","transitioningToStatus":"DEPROVISIONED","profile":{"email":"a@b.c"}},` +
			`{"id":"2","status":"PROVISIONED","transitioningToStatus":"ACTIVE","realmId":"r","type":{"id":"t"},"profile":{"email":"d@e.f","secondEmail":null}}]`,
			"Okta: a@b.c 1 disabled; d@e.f 2"},
		"Okta's Password Health report": {"User,Login,Status,Activation Date,Authentication Source,Last Login,Last Password Change\n" +
			"Dana Lee,a@b.c,Password expired,,Okta,,\nKim Park,d@e.f,Locked out,,Okta,,", "Okta: a@b.c; d@e.f disabled"},
		"the fields of Okta's User Accounts report": {"User fullname,Primary Email,Okta username,Okta user status,Status change date\nKim,a@b.c,kim,Deactivated,",
			"Okta: a@b.c disabled"},
		"the default columns of Auth0's extension": {"Id,Given Name,Family Name,Nickname,Name,Email,Email Verified,Picture,Connection,Created At,Updated At\n" +
			`"'samlp|Corp|Dana Lee",,,"'dana","'Dana","'a@b.c",true,,"'Corp",,`, "Auth0: a@b.c samlp|Corp|Dana Lee verified"},
		"Supabase's nulls": {`[{"id":"1","instance_id":null,"email":"a@b.c","encrypted_password":null,"banned_until":null,"is_super_admin":null,"is_sso_user":false}]`,
			"Supabase: a@b.c 1"},
		"Supabase's encrypted hash": {`{"id":"1","aud":"authenticated","email":"a@b.c","encrypted_password":"{\"key_id\":\"1\",\"data\":\"AA==\"}"}`,
			"Supabase: a@b.c the hash is encrypted under a key of the Supabase project: add --ignore-column encrypted_password, and use password migration"},
		"a name that no request could hold": {"email,name\na@b.c," + strings.Repeat("n", 1<<20), ": a@b.c has a name or an id of more than 255 characters"},
	} {
		var got string
		if file, err := read(c.content); err != nil {
			got = err.Error()
		} else {
			got = summary(file)
		}
		if got != c.want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, c.want)
		}
	}
}
