// One fix in each format of GNSS log: at 1700000000.5 s, 0.5 degrees south, 70.25 degrees west and 110 m over
// the ellipsoid. Where the format has sigmas, they are 0.5 m across and 2 m up.
#pragma once

#include <string>
#include <vector>

namespace wayscan::test {

inline std::string nmea_sentence(const std::string& body) {
  unsigned sum = 0;
  for (const char c : body) sum ^= static_cast<unsigned char>(c);
  const char* const hex = "0123456789ABCDEF";
  return "$" + body + "*" + hex[sum / 16] + hex[sum % 16] + "\r\n";
}

struct SampleLog {
  std::string text;
  bool has_sigmas = true;
};

inline std::vector<SampleLog> sample_gnss_logs() {
  const std::string place = "0030.000,S,07015.000,W";
  const std::string gga = nmea_sentence("GPGGA,221320.50," + place + ",4,12,0.8,80.0,M,30.0,M,,");
  const std::string gns = nmea_sentence("GNGNS,221320.5," + place + ",NAN,12,0.8,140.0,-30.0,,,V");
  const std::string rmc = nmea_sentence("GNRMC,221320.500,A," + place + ",1.0,,141123,,,D");
  const std::string gll = nmea_sentence("GBGLL," + place + ",221320.50,A,A");
  const std::string zda = nmea_sentence("GAZDA,221320.00,14,11,2023,05,00");
  const std::string gst = nmea_sentence("GNGST,221320.50,1.1,0.9,0.3,20.0,0.1,0.7,2.0");
  const std::string binary("\xB5\0$\0\x01*\n\xFF", 8);
  const std::string columns = " Q ns sdn(m) sde(m) sdu(m) sdne(m) sdeu(m) sdun(m) age(s) ratio\n";
  const std::string rest = " 1 11 0.1 0.7 2.0 0 0 0 1.00 9.9\n";
  return {
      {rmc + gga + gst},
      {binary + gst + binary + gga + binary + rmc + nmea_sentence("PGRMC,A,218.8,100,,,,,,A,3,1,2,4,30")},
      {zda + gll + gns + gst},
      {"[2023-11-15 07:13:21.1] " + gga, false},
      {"NMEA,$GPGGA,221320.50," + place + ",1,12,0.8,80.0,M,30.0,M,,\nNMEA,$GPZDA,221320.50,14,11,2023,,\n",
       false},
      {"<?xml version='1.0' encoding='windows-1252'?>\n<gpx version='1.0'><time>2001-01-01T00:00:00Z</time>"
       "<wpt lat='1' lon='2'/><trk><name>Stra\xDF</name><trkseg/><trkseg><trkpt lon='-70.25' "
       "lat='-0.5'><ele>110</ele>"
       "<time>2023-11-14T22:13:20.5Z</time></trkpt></trkseg></trk></gpx>",
       false},
      {"<g:gpx xmlns:g='http://www.topografix.com/GPX/1/1'><g:trk><g:trkseg><g:trkpt lat='-.5' lon='-70.25'>"
       "<g:ele> 80 </g:ele><g:time>\n2023-11-14T17:13:20.500-05:00</g:time><g:geoidheight>30</g:geoidheight>"
       "<g:extensions><x:time>7</x:time></g:extensions></g:trkpt></g:trkseg></g:trk></g:gpx>",
       false},
      {"% program : RTKPOST\n%  GPST  latitude(deg) longitude(deg) height(m)" + columns +
       "2023/11/14 22:13:38.500 -0.5 -70.25 110" + rest},
      {"%  JST  latitude(d'\") longitude(d'\") height(m)" + columns +
       "2023/11/15 07:13:20.5 -0 30 00.0 -70 15 00.0 110" + rest},
      {"%  UTC ,latitude(deg),longitude(deg), height(m), Q, ns, sdn(m), sde(m), sdu(m), sdne(m), sdeu(m), "
       "sdun(m)\n"
       "2288,252800.500,  -0.5, -70.25, 110, 2, 9, 0.1, 0.7, 2.0, 0, 0, 0\n"},
      {"%  GPST\tx-ecef(m)\ty-ecef(m)\tz-ecef(m)\tQ\tns\tsdx(m)\tsdy(m)\tsdz(m)\tsdxy(m)\tsdyz(m)\tsdzx(m)\n"
       "2288\t252818.5\t2155234.7744\t-6002826.0480\t-55287.4102\t1\t9\t0.8235\t1.8899\t0.5003\t-1.0920\t0."
       "1755\t-0.1052\n"},
      {"% ref pos   : -0.5 -70.25 100\n%  GPST  e-baseline(m) n-baseline(m) u-baseline(m)" + columns +
       "2288 252818.5 0 0 10" + rest},
      {"2023/11/14 22:13:38.500 -0.5 -70.25 110.0" + rest},
      {"time,latitude,N/S,longitude,E/"
       "W,altitude,accuracy,vertical_accuracy\n1700000000.5,0.5,S,70.25,W,110,0.5,2\n"},
      {"Date;Time;Lat;Lon;Height;sdn;sde;sdu\n14.11.2023;22:13:20,5;0\xC2\xB0"
       "30'00\"S;W 70\xC2\xB0"
       "15';110;0,1;0,7;2\n"},
      {"week\ttow\tlat\tlon\talt\tns\n2288\t252818.5\t0.5 S\t70.25 W\t110\t12\n", false},
      {"secs nsecs lon_ref lat_ref lat lon alt\n1700000000 500000000 West South 0030.0 07015.0 110\n", false},
      {"time,Latitude (\xC2\xB0S),longitude [degrees_west],ele\n1700000000.5,0.5,70.25,110\n", false},
      {"1700000000.5 0.5 S 70.25 W 110\n", false}};
}

}  // namespace wayscan::test
