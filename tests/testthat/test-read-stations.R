test_that("the fixed inventories are read by column", {
  ghcn <- read_stations(lines_file(
    "ZZW00000001  40.7789  -73.9692   42.7 NY A NAME THAT FILLS ALL OF ITS 3 GSN HCN 72506",
    "ZZ000000002 -13.2330 -176.1670 -999.9    \u00ceLE (SUD)"
  ))
  expect_identical(ghcn, data.frame(
    station = c("ZZW00000001", "ZZ000000002"),
    name = c("A NAME THAT FILLS ALL OF ITS 3", "\u00ceLE (SUD)"), lon = c(-73.9692, -176.167),
    lat = c(40.7789, -13.233), elevation = c(42.7, NA), state = c("NY", NA)
  ))
  line <-
    "000001  31.0581 -107.0547 1225.9 AL TOWN 3 SSE                     ------ ------ ------ +6"
  expect_identical(read_stations(lines_file(line)), data.frame(
    station = "000001", name = "TOWN 3 SSE", lon = -107.0547, lat = 31.0581, elevation = 1225.9,
    state = "AL"
  ))
  expect_refusal(read_stations(lines_file(line, substr(line, 1, 20))), "line 2")
  expect_refusal(read_rain(lines_file(line)), "read_stations")
})

test_that("the hourly inventory keeps its offset from UTC", {
  stations <- read_stations(lines_file(
    "StnID,Lat,Lon,Elev,State/Province,Name,WMO_ID,Sample_Interval (min),UTC_Offset",
    "ZZC00000001,31.5702,-85.2482,-999.9,AL,TOWN,,15,-6"
  ))
  expect_identical(stations, data.frame(
    station = "ZZC00000001", name = "TOWN", lon = -85.2482, lat = 31.5702, elevation = NA_real_,
    state = "AL", utc_offset = -6
  ))
})

test_that("a user's list is read in degrees east and metres", {
  stations <- read_stations(lines_file("Our gauges", "ID;Longitude (W);Latitude;Elevation (ft)",
                                       "01;3,125;51,500;1000"))
  expect_identical(stations[c("station", "lon", "lat", "elevation")],
                   data.frame(station = "01", lon = -3.125, lat = 51.5, elevation = 304.8))
  expect_refusal(read_stations(lines_file("id,lon,lat", "a,40,-100")), "line 2.*-90 to 90")
  expect_refusal(read_stations(lines_file("id,x,y", "a,1,2")), "longitude")
  expect_warning(read_stations(lines_file("id,lon,lat", "a,1,2", "a,1,3")), "more than once")
})

test_that("DWD's list is read, with identifiers as its rain files write them", {
  rows <- sprintf("%s 19500401 20110401 %14d %11.4f %9.4f %-40s %-40s %s", c("00077", "10078"),
                  c(202, -1), 50.5, 6.25, c("Bad Weir (Nord)", strrep("a", 40)), "Hessen",
                  c("Frei", ""))
  path <- lines_file("Stations_id von_datum bis_datum Stationshoehe geoBreite geoLaenge",
                     "----------- --------- --------- -------------", rows)
  expect_identical(read_stations(path), data.frame(
    station = c("77", "10078"), name = c("Bad Weir (Nord)", strrep("a", 40)), lon = 6.25,
    lat = 50.5, elevation = c(202, -1), state = "Hessen"
  ))
  expect_refusal(read_rain(path), "read_stations")
})
