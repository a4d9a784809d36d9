package userfile_test

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/foyer-sso/foyer/infra/foyer/userfile"
	"github.com/foyer-sso/foyer/shared/manage/userimport"
)

const (
	bcrypt = "$2b$04$lOd8FU/72HIGUvKkv4yGV.rpmwgdCp0Ptxyqe6G4NETVQTPqTEUg."
	argon2 = "$argon2id$v=19$m=64,t=1,p=4$Jaq/ejnRg07FqeZgCCj7Rw$SNXvwDRmnBjGC7qdWbSKVCLSsvqTY+f2GVP2WC7hWys"

	plainCSV = "email,name,password_hash,email_verified,disabled,organization,role\n" +
		"dana@corp.example,Dana Lee," + bcrypt + ",true,false,1001,owner\n" +
		`jose@corp.example,José Müller,"` + argon2 + `",false,true,,` + "\n"
	dana = `{"email":"dana@corp.example","name":"Dana Lee","passwordHash":"` + bcrypt + `","email_verified":true,"organization":1001,"role":"owner"}`
	jose = `{"email":"jose@corp.example","given_name":"José","family_name":"Müller","password":"` + argon2 + `","blocked":true,"role":null}`
)

func encode(e encoding.Encoding, text string) string {
	encoded, _ := e.NewEncoder().String(text)
	return encoded
}

func TestEveryOrdinaryFormGivesTheSameUsers(t *testing.T) {
	want := []userimport.Row{
		{Email: "dana@corp.example", Name: "Dana Lee", PasswordHash: bcrypt, EmailVerified: true,
			Memberships: []userimport.Membership{{Organization: "1001", Role: "owner"}}},
		{Email: "jose@corp.example", Name: "José Müller", PasswordHash: argon2, Disabled: true},
	}
	separated := func(by string) string {
		return strings.NewReplacer("m=64,t=1,p=4", "m=64,t=1,p=4", ",", by).Replace(plainCSV)
	}
	header, _, _ := strings.Cut(plainCSV, "\n")
	for name, content := range map[string]string{
		"plain":             plainCSV,
		"mark and CRLF":     "\ufeff" + strings.ReplaceAll(plainCSV, "\n", "\r\n") + "\x1a",
		"CR":                strings.ReplaceAll(plainCSV, "\n", "\r"),
		"UTF-16 with tabs":  encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), separated("\t")),
		"UTF-16 unmarked":   encode(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), plainCSV),
		"UTF-32":            encode(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), plainCSV),
		"semicolons":        "sep=;\n" + separated(";"),
		"spaces":            strings.Split(separated(" | "), "jose")[0] + `jose@corp.example|José Müller|` + argon2 + "|no|yes||",
		"title and remarks": "Users, all\n# exported today\n\n" + plainCSV + ",,,,,,\n\n",
		"joined files":      strings.Replace(plainCSV, "jose@", "\ufeff"+header+"\njose@", 1),
		"trailing commas":   strings.ReplaceAll(plainCSV, "\n", ",\n"),
		"other headings": "E-mail Address,Organisation,Role,First Name,Last Name,Encrypted Password,Email Verified,Is Active,Notes\n" +
			"Dana@Corp.example\u00a0,1001,owner,Dana,Lee," + bcrypt + ",TRUE,t,\"two\nlines\"\n" +
			`jose@corp.example,NULL,\N,José,Müller,"` + argon2 + `",0,f,`,
		"soft deletion": "primary_email_address,name,password_digest,email_verified,organization,role,deleted_at\n" +
			"dana@corp.example,Dana Lee," + bcrypt + ",true,1001,owner,0000-00-00 00:00:00\n" +
			`jose@corp.example,José Müller,"` + argon2 + `",false,,,2025-03-01 10:00:00`,
		"JSON Lines":    "# users\n" + dana + "\n\n" + jose,
		"JSON array":    "[\n" + dana + ",\n" + jose + "\n]\n",
		"indented JSON": strings.NewReplacer(`{"`, "{\n\"", `,"`, ",\n\"").Replace(dana + jose),
	} {
		file, err := read(content)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		var got []userimport.Row
		for _, entry := range file.Entries {
			if row := &entry.Row; row.Name == "" {
				row.Name, row.GivenName, row.FamilyName = row.GivenName+" "+row.FamilyName, "", ""
			}
			if got = append(got, entry.Row); entry.Problem != "" {
				t.Errorf("%s: line %d %s", name, entry.Line, entry.Problem)
			}
		}
		if !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestALegacyEncodingIsReadOnlyWhenItIsNamed(t *testing.T) {
	content := []byte(encode(charmap.Windows1252, plainCSV))
	if _, err := read(string(content)); err == nil || !strings.Contains(err.Error(), "line 3 has a character that is not UTF-8") {
		t.Errorf("unnamed: %v", err)
	}
	if _, err := userfile.Read(bytes.NewReader(content), userfile.Options{Encoding: "klingon"}); err == nil || !strings.Contains(err.Error(), "is unknown") {
		t.Errorf("misnamed: %v", err)
	}
	if file, err := readWith(bytes.NewReader(content), userfile.Options{Encoding: "windows-1252"}); err != nil || file.Entries[1].Row.Name != "José Müller" {
		t.Errorf("named: %+v, %v", file, err)
	}
}

func TestAFileThatCannotBeTrustedIsRefusedWhole(t *testing.T) {
	for content, want := range map[string]string{
		"\n\n":                          "is empty",
		"email,name\n":                  "has no users",
		"PK\x03\x04":                    "save or unpack it as CSV",
		"\x1f\x8b":                      "gunzip",
		"a@corp.example,A\n":            "no header row",
		"email,mail\na@b.c,d@e.f":       `"email" and "mail" both mean email`,
		"email,name\na@b.c,\"A\nd@e.f,": "line 2 opens a quotation mark",
		"email,name\na@b.c,A\nname,email\nB,d@e.f": "line 3 is a second header",
		"email,pasword_hash\na@b.c," + bcrypt:      `"pasword_hash" is unknown: rename it password_hash`,
		`{"email":"a@b.c","credentials":[{}]}`:     `"credentials" is unknown`,
		"[" + dana + ",":                           "does not end it",
		dana + "\n{\n\"email\": oops\n}":           "starts on line 2 is not valid JSON",
	} {
		if _, err := read(content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", content, err, want)
		}
	}
}

func TestABadRowIsNamedByItsLineAndSpoilsNoOther(t *testing.T) {
	const header, good = "Title\nemail,password,status,role\n", "\nok@corp.example,,,"
	for content, want := range map[string]string{
		header + "nobody,,," + good:                           "3 email must be an email address",
		header + "a@b.c,plain-secret,," + good:                "3 password_hash must be a bcrypt",
		header + "a@b.c," + bcrypt[:50] + ",," + good:         "3 password_hash is cut short",
		header + "a@b.c," + argon2 + ",active,x" + good:       "3 has 6 values and the header has 4",
		header + "a@b.c," + bcrypt + good:                     "3 has only 2 of the header's 4 values",
		header + "a@b.c,,pending," + good:                     `3 status must be active or disabled, not "pending"`,
		header + "a@b.c,," + bcrypt + "," + good:              "3 status must be active or disabled",
		header + "a@b.c,,,owner" + good:                       "3 role needs an organization",
		header + `a@b.c,x"y,,` + good:                         "3 has a stray quotation mark",
		"email,external_id\na@b.c,1.23457E+15\nd@e.f,1e5":     "2 external_id has been rounded by a spreadsheet",
		`{"email":"a@b.c",` + "\n" + dana:                     "1 is not valid JSON",
		`{"email":"a@b.c","enabled":"maybe"}` + "\n" + dana:   "1 active must be true or false",
		`{"email":"a@b.c","email":"d@e.f"}` + "\n" + dana:     "1 gives email twice",
		`{"email":"a@b.c","password":{"v":1}}` + "\n" + dana:  "1 password_hash must be a single value",
		"[\n\n" + `"plain-secret",` + "\n" + dana + "\n]\n\n": "3 is not a JSON object",
	} {
		file, err := read(content)
		if err != nil || len(file.Entries) != 2 || file.Entries[1].Problem != "" {
			t.Errorf("%q: %+v, %v", content, file, err)
			continue
		}
		got := fmt.Sprint(file.Entries[0].Line, " ", file.Entries[0].Problem)
		if !strings.HasPrefix(got, want) || strings.Contains(got, "plain-secret") || strings.Contains(got, bcrypt[7:30]) {
			t.Errorf("%q: got %q, want %q", content, got, want)
		}
	}
}

func TestAUsersRowsAreOneUserOrNone(t *testing.T) {
	const first = "email,name,disabled,organization,role\na@b.c,A,,1,owner\n"
	file, err := read(first + "A@b.c,A,,2,\na@b.c,A,,1,owner")
	want := []userimport.Membership{{Organization: "1", Role: "owner"}, {Organization: "2"}}
	if err != nil || len(file.Entries) != 1 || !reflect.DeepEqual(file.Entries[0].Row.Memberships, want) {
		t.Errorf("got %+v, %v", file, err)
	}
	for second, problem := range map[string]string{
		"a@b.c,B,,2,":       "line 2, but another name",
		"a@b.c,A,yes,2,":    "line 2, but another status",
		"a@b.c,A,,1,member": "line 2, but another role",
		"a@b.c,A,maybe,2,":  "disabled must be true or false",
	} {
		file, err := read(first + second)
		if err != nil || !strings.Contains(file.Entries[0].Problem, "held back, because line 3") || !strings.Contains(file.Entries[1].Problem, problem) {
			t.Errorf("%s: got %+v, %v", second, file, err)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{plainCSV, dana + "\n" + jose, "[" + dana + "]", "\xff\xfee\x00", "email;\"\n"} {
		f.Add([]byte(seed))
	}
	for name := range exports {
		f.Add([]byte(export(f, name)))
	}
	f.Fuzz(func(t *testing.T, content []byte) {
		file, err := read(string(content))
		if err != nil {
			return
		}
		seen := map[string]bool{}
		for _, entry := range file.Entries {
			if entry.Line < 1 || entry.Problem == "" && (!strings.Contains(entry.Row.Email, "@") || seen[entry.Row.Email]) {
				t.Fatalf("%+v", entry)
			}
			seen[entry.Row.Email] = true
		}
	})
}
