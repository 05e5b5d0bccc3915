package sizefile_test

import "testing"

func TestReadJSONLines(t *testing.T) {
	const lines = `{"text": "a, 5; b", "ids": [1, 2], "n": 70, "meta": {"n": 9}}` + "\n" + `{"\u006e": "2.5e1"} ` + "\n"
	checkCases(t, []readCase{
		{lines, "-column n", "70 25"},
		{lines, "-column N", `error: line 1: expected a JSON object with the -column field`},
		{`{"n": 1.125}`, "-capacity 9000 -column n", "1.125"},
		{`{"isNaN":5,"x":NaN}` + "\n" + `{"a\"NaN":[-Infinity],"isNaN":7}`, "-column isNaN", "5 7"},
		{lines + "{\"m\": 1}\n{\"n\": null}\n{\"n\": 4", "-column n -skip-bad", "70 25 skipped 3"},
		{`{"n": NaN}`, "-column n", `error: line 1: size "NaN" is not a number`},
		{lines, "", `error: line 1...-column field, found {"text"`},
		{lines, "-column ids", `error: line 1: size "[1, 2]" is not a number`},
		{lines + `{"n": 1} 2`, "-column n", "error: line 3: it is not one complete JSON object"},
		{"[\n{\"n\": 5},\n{\"n\": 6}\n]\n", "-column n -skip-bad", "error: line 1: expected a JSON object"},
		{"// exported today\n" + lines, "-column n", `error: line 1: there is no column "n"`},
		{lines + "[\"n\", 5]\n\"n\"\n{\"n\" 5}\n{\"n\": 5, \"m}\n}\n", "-column n -skip-bad", "70 25 skipped 5"},
		{"[mm]\n70\n", "", "70"},
		{"{4F2A},70\n{9C00},80\n", "", "70 80"},
	})
}
